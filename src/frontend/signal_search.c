// Each scan moves along the stream by itself, behind the receiver, which so finds first what it can
// find at all. A scan earns credit with each sample, and skips the blocks that it cannot pay for.
// A reserve, which all scans share, pays for the blocks in which a burst is likely to begin.
#include "frontend/signal_search.h"

#include "frontend/header_probe.h"
#include "frontend/onsets.h"
#include "modem/format/burst.h"

enum {
    FILE_HISTORY = 1 << 23, // samples; only those that are used take memory
    LIVE_HISTORY = 1 << 21,
    FRONTEND_DELAY = 1 << 14, // more than blanking and excision hold back
    PROBES_A_BLOCK = 3,
};

#define RECEIVER_REACH 0.04 // cycles a sample: the receiver itself finds a carrier this near
#define PROBE_COST 8.0      // points of FFT for each sample that a probe reads
#define LAST_WORK 100e6     // points of FFT for the long shots, if a file ends with nothing found
#define QUIET_SHARE 0.1     // of that, if the band seems empty
#define FULL_RESERVE 40e6   // points of FFT; long shots may use half
#define RESERVE_WORK 15e6   // that it regains in a second

typedef struct Scan {
    const PlannedScan *plan;
    int64_t position; // of its next block
    double credit;
    bool skipped; // a block since the last restart
} Scan;

struct SignalSearch {
    SearchSetup setup;
    const ScanPlan *plan;
    Scan scans[MAX_SCANS];
    Tuner *tuners[MAX_RATIOS];
    BandScan *band_scan;
    HeaderProbe *probe;
    SampleHistory history;
    size_t receiver_delay; // in its own samples
    Onsets onsets;
    double reserve;
    bool ending;
    SearchFindings findings;
};

// Source samples from a block's start to the end of what its probes read.
static size_t scan_reach(const ScanShape *shape) {
    return shape->block_samples +
           (size_t)((double)header_probe_samples(shape->chirp_samples) * shape->ratio);
}

static bool create_parts(SignalSearch *self, Arena *arena, Error *error) {
    size_t sizes = header_probe_samples(MIN_CHIRP_SAMPLES);
    size_t lengths = MIN_CHIRP_SAMPLES;
    size_t lags = 0;
    self->history.size = self->setup.live ? LIVE_HISTORY : FILE_HISTORY;
    self->reserve = FULL_RESERVE;
    for (size_t i = 0; i < self->plan->count; i++) {
        const ScanShape *shape = &self->plan->scans[i].shape;
        self->scans[i].plan = &self->plan->scans[i];
        sizes |= shape->block_samples | shape->lags | header_probe_samples(shape->chirp_samples);
        lengths |= shape->chirp_samples;
        lags = MAX(lags, shape->lags);
        self->history.size =
            MAX(self->history.size, (2 * scan_reach(shape) / ONSET_PIECE + 1) * ONSET_PIECE);
        self->receiver_delay =
            MAX(self->receiver_delay, acquirer_lookahead(shape->chirp_samples) + FRONTEND_DELAY);
    }
    unsigned formats = 0;
    for (size_t i = 0; i < self->setup.profile_count; i++) {
        formats |= 1U << self->setup.profiles[i]->air_format;
    }
    self->history.ring = ARENA_NEW(arena, cf32, self->history.size);
    Whitener *whitener = whitener_create(arena, sizes, error);
    self->band_scan = whitener ? band_scan_create(arena, whitener, lags, error) : NULL;
    self->probe =
        self->band_scan ? header_probe_create(arena, whitener, lengths, formats, error) : NULL;
    return self->probe != NULL;
}

SignalSearch *signal_search_create(Arena *arena, const SearchSetup *setup, const ScanPlan *plan,
                                   Error *error) {
    SignalSearch *self = ARENA_NEW(arena, SignalSearch, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->setup = *setup;
    self->plan = plan;
    for (size_t i = 0; i < plan->ratio_count; i++) {
        self->tuners[i] = tuner_create(arena, plan->ratios[i], error);
        if (!self->tuners[i]) {
            return NULL;
        }
    }
    if (!create_parts(self, arena, error)) {
        return NULL;
    }
    signal_search_restart(self, 0);
    return self;
}

static void rewind_scan(const SignalSearch *self, Scan *scan) {
    scan->position = self->history.start - (int64_t)scan->plan->shape.margin;
}

void signal_search_restart(SignalSearch *self, int64_t position) {
    sample_history_restart(&self->history, position);
    self->ending = false;
    for (Scan *scan = self->scans; scan < self->scans + self->plan->count; scan++) {
        rewind_scan(self, scan);
        scan->skipped = false;
        scan->credit = scan->plan->long_shot ? -scan_cost(&scan->plan->shape) : 0.0;
    }
}

void signal_search_append(SignalSearch *self, const cf32 *samples, size_t count) {
    sample_history_append(&self->history, samples, count);
    onsets_follow(&self->onsets, &self->history);
    const double regained = RESERVE_WORK * (double)count / self->setup.source_rate;
    self->reserve = fmin(self->reserve + regained, FULL_RESERVE);
}

void signal_search_note_burst(SignalSearch *self, const Tuning *current, size_t chirp_samples) {
    const double delay = (double)(acquirer_lookahead(chirp_samples) + FRONTEND_DELAY);
    const int64_t now = self->history.end;
    onsets_note(&self->onsets, (Onset){now - (int64_t)(delay * current->ratio), now});
}

static bool is_within_reach(const Tuning *a, const Tuning *b) {
    return a->ratio == b->ratio && a->mirrored == b->mirrored &&
           fabs(remainder(a->offset - b->offset, 1.0)) * a->ratio < RECEIVER_REACH;
}

static bool is_followed(const SignalSearch *self, const BurstHeader *header) {
    for (size_t i = 0; i < self->setup.profile_count; i++) {
        if (self->setup.profiles[i]->identity == header->identity) {
            return true;
        }
    }
    return false;
}

static bool probe(SignalSearch *self, Scan *scan, const ChirpPair *pair, ProbedBurst *burst) {
    const size_t length = scan->plan->shape.chirp_samples;
    scan->credit -= (PROBE_COST + pair->tuning.ratio) * (double)header_probe_samples(length);
    return header_probe_read(self->probe, self->tuners[scan->plan->ratio_index], &self->history,
                             pair, length, burst);
}

// A radio whose I and Q are unbalanced adds a weaker copy, mirrored, with as good a header.
static Tuning stronger_of_twins(SignalSearch *self, Scan *scan, ChirpPair pair,
                                const ProbedBurst *burst) {
    ProbedBurst twin;
    pair.tuning.offset = -pair.tuning.offset;
    pair.tuning.mirrored = !pair.tuning.mirrored;
    const bool was_image = probe(self, scan, &pair, &twin) && twin.power > burst->power;
    return was_image ? twin.tuning : burst->tuning;
}

static bool judge_pairs(SignalSearch *self, Scan *scan, const ChirpPairs *pairs,
                        const Tuning *current, Tuning *found) {
    const float least = scan->plan->long_shot ? 1.5f * CLEAR_SURPLUS : CLEAR_SURPLUS;
    const bool clear = pairs->count > 0 && pairs->at[0].surplus > least;
    if (scan->plan->ratio_index == NO_RATIO) {
        self->findings.headless += clear;
        self->findings.overflowing += clear;
        return false;
    }
    if (!scan->plan->long_shot) {
        preamble_log_note(&self->findings.preambles, pairs, scan->plan->shape.chirp_samples);
    }
    bool any_header = false;
    for (size_t i = 0; i < MIN(pairs->count, PROBES_A_BLOCK); i++) {
        ProbedBurst burst;
        if (!probe(self, scan, &pairs->at[i], &burst)) {
            continue;
        }
        any_header = true;
        if (!is_followed(self, &burst.acquisition.header)) {
            foreign_headers_note(&self->findings.foreign, &burst.acquisition);
            continue;
        }
        *found = stronger_of_twins(self, scan, pairs->at[i], &burst);
        if (!is_within_reach(found, current)) {
            return true;
        }
    }
    self->findings.headless += !any_header && clear;
    return false;
}

static bool reserve_pays(const SignalSearch *self, const Scan *scan, int64_t position) {
    const ScanShape *shape = &scan->plan->shape;
    const int64_t from = position + (int64_t)shape->margin;
    return self->reserve > (scan->plan->long_shot ? 0.5 * FULL_RESERVE : 0.0) &&
           onsets_touch(&self->onsets, from, from + (int64_t)shape->step);
}

// Moves on by a block. False if it was skipped.
static bool advance(SignalSearch *self, Scan *scan, double allowance, ChirpPairs *pairs) {
    const ScanShape *shape = &scan->plan->shape;
    const int64_t position = scan->position;
    const double earned = scan->credit + allowance * (double)shape->step;
    scan->position += (int64_t)shape->step;
    scan->credit = self->ending && isfinite(earned) ? earned : fmin(earned, scan_cost(shape));
    if (scan->credit > 0.0) {
        scan->credit -= scan_cost(shape);
    } else if (reserve_pays(self, scan, position)) {
        self->reserve -= scan_cost(shape);
    } else {
        scan->skipped = true;
        return false;
    }
    band_scan_block(self->band_scan, shape, &self->history, position, pairs);
    return true;
}

// The position that the stream must reach before the scan's next block.
static int64_t due_at(const SignalSearch *self, const Scan *scan, const Tuning *current) {
    const ScanShape *shape = &scan->plan->shape;
    if (self->ending) {
        return scan->position + (int64_t)shape->margin + 1;
    }
    const size_t behind = (size_t)((double)self->receiver_delay * current->ratio);
    return scan->position + (int64_t)MAX(scan_reach(shape), shape->block_samples + behind);
}

// The scan that is due first, or NULL. At the end, the long shots wait for the others.
static Scan *next_scan(SignalSearch *self, const Tuning *current) {
    Scan *next = NULL;
    int64_t least = INT64_MAX;
    for (Scan *scan = self->scans; scan < self->scans + self->plan->count; scan++) {
        const int64_t due = due_at(self, scan, current);
        const int64_t turn = due + (self->ending && scan->plan->long_shot ? INT32_MAX : 0);
        if (due <= self->history.end && turn < least) {
            least = turn;
            next = scan;
        }
    }
    return next;
}

void signal_search_end(SignalSearch *self, bool occupied) {
    const bool promising = occupied || self->onsets.count > 0 || self->findings.headless > 0;
    self->ending = true;
    for (Scan *scan = self->scans; scan < self->scans + self->plan->count; scan++) {
        if (scan->plan->long_shot) {
            rewind_scan(self, scan);
            const bool looks_like_noise = scan->plan->ratio_index == NO_RATIO; // if it is steady
            scan->credit = (promising || looks_like_noise ? 1.0 : QUIET_SHARE) * LAST_WORK /
                           (double)self->plan->long_shots;
            scan->credit -= promising ? 0.0 : 0.5 * scan_cost(&scan->plan->shape);
        } else if (scan->skipped) {
            rewind_scan(self, scan);
            scan->credit = 2.0 * LAST_WORK / (double)(self->plan->count - self->plan->long_shots);
        }
    }
}

bool signal_search_run(SignalSearch *self, const Tuning *current, Tuning *found) {
    for (Scan *scan = next_scan(self, current); scan; scan = next_scan(self, current)) {
        ChirpPairs pairs;
        if (advance(self, scan, scan->plan->allowance, &pairs) &&
            judge_pairs(self, scan, &pairs, current, found)) {
            return true;
        }
    }
    return false;
}

void signal_search_inspect(SignalSearch *self, const Tuning *current, size_t chirp_samples,
                           bool ended) {
    self->ending = ended;
    for (Scan *scan = self->scans; scan < self->scans + self->plan->count; scan++) {
        const ScanShape *shape = &scan->plan->shape;
        const bool fits = shape->ratio == current->ratio && shape->chirp_samples == chirp_samples;
        while (fits && due_at(self, scan, current) <= self->history.end) {
            ChirpPairs pairs;
            const bool is_bounded = self->setup.live || self->setup.piped;
            if (advance(self, scan, is_bounded ? 0.0 : INFINITY, &pairs)) {
                preamble_log_note(&self->findings.preambles, &pairs, chirp_samples);
            }
        }
    }
}

const SampleHistory *signal_search_history(const SignalSearch *self) {
    return &self->history;
}

const SearchFindings *signal_search_findings(const SignalSearch *self) {
    return &self->findings;
}
