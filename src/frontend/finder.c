#include "frontend/finder.h"

enum {
    INSPECTED_PREAMBLES = 4,
    INSPECTED_SAMPLES = 1 << 23, // at most
    FIRST_LOOK_SAMPLES = 1 << 16,
};

// After its last burst, a live receiver keeps its tuning unquestioned for so long.
static const double loyal_seconds = 4.0;

typedef enum Activity {
    SEARCHING,
    INSPECTING, // bursts are found, but their frames fail
    RESTING,
} Activity;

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
    int64_t position, heard_at;
    uint64_t bursts, retunings, inspected_samples;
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
    for (int64_t position = history->start; position < history->end; position += TUNER_PIECE) {
        const size_t count = (size_t)MIN(history->end - position, TUNER_PIECE);
        sample_history_read(history, position, count, self->piece);
        feed(self, self->piece, count);
    }
    if (self->setup.search.live) {
        signal_search_restart(self->search, self->position);
    }
}

static Activity choose_activity(const Finder *self, const ReceiverStatus *receiver) {
    const SearchSetup *search = &self->setup.search;
    const double quiet_seconds = (double)(self->position - self->heard_at) / search->source_rate;
    if (receiver->bursts == 0 || (search->live && quiet_seconds > loyal_seconds)) {
        return SEARCHING;
    }
    const bool failing = receiver->counts.frames_bad > receiver->counts.frames_ok / 8 + 1;
    const bool seen_enough =
        signal_search_findings(self->search)->inspected >= INSPECTED_PREAMBLES ||
        self->inspected_samples >= INSPECTED_SAMPLES;
    // Frames are decoded in batches, so a short recording may end before any has failed.
    const bool first_look = signal_search_findings(self->search)->inspected == 0 &&
                            self->inspected_samples < FIRST_LOOK_SAMPLES;
    return (failing || first_look) && !seen_enough ? INSPECTING : RESTING;
}

static void follow_receiver(Finder *self) {
    const ReceiverStatus *receiver = receiver_status(self->setup.receiver);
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
}

static void look_around(Finder *self) {
    Tuning found;
    follow_receiver(self);
    if (self->activity == INSPECTING) {
        const Profile *profile = receiver_status(self->setup.receiver)->profile;
        self->inspected_samples += TUNER_PIECE;
        signal_search_inspect(self->search, &self->tuning, profile->chirp_samples);
    } else if (self->activity == SEARCHING &&
               signal_search_run(self->search, &self->tuning, false, &found)) {
        retune(self, &found);
    }
}

// It decides only at whole multiples of a piece, so it matters not how the samples were cut.
void finder_push(Finder *self, const cf32 *samples, size_t count) {
    band_meter_add(self->meter, samples, count);
    while (count > 0) {
        const size_t piece = MIN(count, TUNER_PIECE - (size_t)self->position % TUNER_PIECE);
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
    while (ended && self->activity == SEARCHING &&
           signal_search_run(self->search, &self->tuning, true, &found)) {
        retune(self, &found);
        flush_receiver(self, report_rest);
        follow_receiver(self);
    }
    signal_search_restart(self->search, self->position);
}

void finder_follow_source(Finder *self, double moved) {
    self->tuning.offset -= moved;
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
                          .rate_unstated = self->ratio_index >= self->plan.stated_ratios,
                          .findings = *signal_search_findings(self->search),
                          .band = band_meter_read(self->meter)};
}
