#include "frontend/lookout.h"

#include "frontend/signal_search.h"

// In cycles a sample of the signal. A nearer one is left to the finder, which loses no frame.
#define FINDER_REACH 0.2

struct Lookout {
    Ring *surroundings;
    double rate;
    ScanPlan plan;
    SignalSearch *search;
    double shift; // of the samples held
};

Lookout *lookout_create(Arena *arena, const SearchSetup *setup, Ring *surroundings, Error *error) {
    Lookout *self = ARENA_NEW(arena, Lookout, 1);
    SearchSetup search = *setup;
    search.live = search.own_signal = true;
    if (!arena_ok(arena, error) || !scan_plan_make(&self->plan, &search, error)) {
        return NULL;
    }
    self->surroundings = surroundings;
    self->rate = setup->source_rate;
    self->search = signal_search_create(arena, &search, &self->plan, error);
    return self->search ? self : NULL;
}

static bool take_block(Lookout *self, const SampleBlock *block, bool wanted, double *shift) {
    if (!wanted || block->shift != self->shift) {
        signal_search_restart(self->search, signal_search_history(self->search)->end);
        self->shift = block->shift;
    }
    if (!wanted) {
        return false;
    }
    const Tuning centre = {.ratio = self->plan.ratios[0]};
    Tuning found;
    signal_search_append(self->search, block->samples, block->count);
    if (!signal_search_run(self->search, &centre, &found) ||
        fabs(found.offset) * found.ratio < FINDER_REACH) {
        return false;
    }
    *shift = self->shift + found.offset * self->rate;
    return true;
}

bool lookout_run(Lookout *self, bool wanted, double *shift) {
    bool found = false;
    for (size_t waiting = ring_filled(self->surroundings); waiting > 0; waiting--) {
        found |=
            take_block(self, ring_begin_read(self->surroundings, 0.0), wanted && !found, shift);
        ring_end_read(self->surroundings);
    }
    return found;
}
