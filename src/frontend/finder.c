#include "frontend/finder.h"

// A failing link is inspected for so many preambles in each round.
enum {
    INSPECTED_PREAMBLES = 4,
    ROUND_SAMPLES = 1 << 22,
    FIRST_LOOK_SAMPLES = 1 << 16,
};

enum {
    HEALTHY_METER_PIECES = 16 // while frames arrive, the meter sees one piece in so many
};

// After its last burst, a live receiver keeps its tuning unquestioned for so long.
static const double loyal_seconds = 4.0;

typedef enum Activity {
    SEARCHING,
    INSPECTING, // bursts are found, but their frames fail
    RESTING,
} Activity;

// How things stood when the round began.
typedef struct Round {
    int64_t position;
    uint64_t preambles;
    FrameCounts counts;
} Round;

struct Finder {
    FinderSetup setup;
    ScanPlan plan;
    SignalSearch *search;
    BandMeter *meter;
    Tuner *tuners[MAX_RATIOS];
    size_t ratio_index;
    Tuning tuning;
    cf32 *piece;

    Activity activity;
    bool healthy;
    int64_t position, heard_at;
    uint64_t bursts, retunings, repeated, inspected_samples;
    Round round;
};

Finder *finder_create(Arena *arena, const FinderSetup *setup, Error *error) {
    const SearchSetup *search = &setup->search;
    Finder *self = ARENA_NEW(arena, Finder, 1);
    if (!setup->frontend || !arena_ok(arena, error) ||
        !scan_plan_make(&self->plan, search, error)) {
        return NULL;
    }
    self->setup = *setup;
    for (size_t i = 0; i < self->plan.ratio_count; i++) {
        self->tuners[i] = tuner_create(arena, self->plan.ratios[i], error);
        if (!self->tuners[i]) {
            return NULL;
        }
    }
    self->tuning.ratio = self->plan.ratios[0];
    self->tuning.offset = search->offset_known ? search->signal_offset / search->source_rate : 0.0;
    tuner_set(self->tuners[0], &self->tuning);
    self->piece = ARENA_NEW(arena, cf32, TUNER_PIECE);
    self->meter = band_meter_create(arena, search->live, error);
    self->search = self->meter ? signal_search_create(arena, search, &self->plan, error) : NULL;
    return self->search ? self : NULL;
}

static void feed(Finder *self, const cf32 *samples, size_t count) {
    const cf32 *tuned = tuner_run(self->tuners[self->ratio_index], samples, &count);
    frontend_push(self->setup.frontend, tuned, count);
}

static void flush_receiver(Finder *self, bool report_rest) {
    size_t count = 0;
    const cf32 *rest = tuner_drain(self->tuners[self->ratio_index], &count);
    if (count > 0) {
        frontend_push(self->setup.frontend, rest, count);
    }
    frontend_flush(self->setup.frontend, report_rest);
}

// The receiver found nothing in the samples kept, so no frame comes twice.
static void retune(Finder *self, const Tuning *tuning) {
    flush_receiver(self, false);
    for (size_t i = 0; i < self->plan.ratio_count; i++) {
        self->ratio_index = self->plan.ratios[i] == tuning->ratio ? i : self->ratio_index;
    }
    self->tuning = *tuning;
    self->retunings++;
    tuner_set(self->tuners[self->ratio_index], tuning);
    const SampleHistory *history = signal_search_history(self->search);
    self->repeated += (uint64_t)(history->end - history->start);
    for (int64_t position = history->start; position < history->end; position += TUNER_PIECE) {
        const size_t count = (size_t)MIN(history->end - position, TUNER_PIECE);
        sample_history_read(history, position, count, self->piece);
        feed(self, self->piece, count);
    }
    if (self->setup.search.live) {
        signal_search_restart(self->search, self->position);
    }
}

static uint64_t preambles_logged(const Finder *self) {
    return signal_search_findings(self->search)->preambles.count;
}

static bool is_failing(const Finder *self, const FrameCounts *now) {
    const FrameCounts *then = &self->round.counts;
    return now->frames_bad - then->frames_bad > (now->frames_ok - then->frames_ok) / 8 + 1;
}

static Activity choose_activity(const Finder *self, const ReceiverStatus *receiver) {
    const SearchSetup *search = &self->setup.search;
    const double quiet_seconds = (double)(self->position - self->heard_at) / search->source_rate;
    const bool keeps_time = search->live || search->piped;
    if (receiver->bursts == 0 || (keeps_time && quiet_seconds > loyal_seconds)) {
        return SEARCHING;
    }
    const bool seen_enough = preambles_logged(self) >= self->round.preambles + INSPECTED_PREAMBLES;
    // Frames are decoded in batches, so a short recording may end before any has failed.
    const bool undecided =
        receiver->counts.frames_ok == 0 || self->inspected_samples < FIRST_LOOK_SAMPLES;
    return (is_failing(self, &receiver->counts) || undecided) && !seen_enough ? INSPECTING
                                                                              : RESTING;
}

static void follow_round(Finder *self, const FrameCounts *counts) {
    const Round *round = &self->round;
    const bool counts_restarted = counts->frames_ok < round->counts.frames_ok ||
                                  counts->frames_bad < round->counts.frames_bad;
    if (counts_restarted || self->position - round->position >= ROUND_SAMPLES) {
        self->round = (Round){self->position, preambles_logged(self), *counts};
    }
}

static void follow_receiver(Finder *self) {
    const ReceiverStatus *receiver = receiver_status(self->setup.receiver);
    follow_round(self, &receiver->counts);
    if (receiver->bursts != self->bursts && self->activity != RESTING) {
        signal_search_note_burst(self->search, &self->tuning, receiver->profile->chirp_samples);
    }
    if (receiver->bursts != self->bursts || receiver->lock != LOCK_SEARCHING) {
        self->bursts = receiver->bursts;
        self->heard_at = self->position;
    }
    const Activity activity = choose_activity(self, receiver);
    const bool keeps_samples = self->activity == SEARCHING && activity == INSPECTING;
    if (activity != self->activity && !keeps_samples) {
        signal_search_restart(self->search, self->position);
    }
    self->activity = activity;
    self->healthy = activity == RESTING && !is_failing(self, &receiver->counts);
}

// It looks only once frames have failed, which spares a healthy link the work.
static void inspect(Finder *self, bool ended) {
    const ReceiverStatus *receiver = receiver_status(self->setup.receiver);
    if (receiver->counts.frames_bad > 0 || (ended && receiver->counts.frames_ok == 0)) {
        signal_search_inspect(self->search, &self->tuning, receiver->profile->chirp_samples, ended);
    }
}

static void look_around(Finder *self) {
    Tuning found;
    follow_receiver(self);
    if (self->activity == INSPECTING) {
        self->inspected_samples += TUNER_PIECE;
        inspect(self, false);
    } else if (self->activity == SEARCHING &&
               signal_search_run(self->search, &self->tuning, &found)) {
        retune(self, &found);
    }
}

// It decides only at whole multiples of a piece, so it matters not how the samples were cut.
void finder_push(Finder *self, const cf32 *samples, size_t count) {
    while (count > 0) {
        const size_t piece = MIN(count, TUNER_PIECE - (size_t)self->position % TUNER_PIECE);
        if (!self->healthy || self->position / TUNER_PIECE % HEALTHY_METER_PIECES == 0) {
            band_meter_add(self->meter, samples, piece);
        }
        feed(self, samples, piece);
        if (self->activity != RESTING) {
            signal_search_append(self->search, samples, piece);
        }
        self->position += (int64_t)piece;
        if (self->position % TUNER_PIECE == 0) {
            look_around(self);
        }
        samples += piece;
        count -= piece;
    }
}

void finder_flush(Finder *self, bool report_rest, bool ended) {
    Tuning found;
    flush_receiver(self, report_rest);
    follow_receiver(self);
    if (ended && self->activity == SEARCHING) {
        signal_search_end(self->search, band_meter_read(self->meter).occupied);
    }
    while (ended && self->activity == SEARCHING &&
           signal_search_run(self->search, &self->tuning, &found)) {
        retune(self, &found);
        flush_receiver(self, report_rest);
        follow_receiver(self);
    }
    if (ended && self->activity == INSPECTING) {
        inspect(self, true);
    }
    signal_search_restart(self->search, self->position);
}

void finder_follow_source(Finder *self, double offset) {
    self->tuning.offset = offset;
    self->tuning.dc = 0.0f;
    tuner_set(self->tuners[self->ratio_index], &self->tuning);
    signal_search_restart(self->search, self->position);
}

const Tuning *finder_tuning(const Finder *self) {
    return &self->tuning;
}

FinderStatus finder_status(const Finder *self) {
    return (FinderStatus){.tuning = self->tuning,
                          .retunings = self->retunings,
                          .repeated = self->repeated,
                          .rate_unstated = self->ratio_index >= self->plan.stated_ratios,
                          .findings = *signal_search_findings(self->search),
                          .band = band_meter_read(self->meter)};
}
