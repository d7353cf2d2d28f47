#include "modem/history.h"

#include <string.h>

#include "dsp/interpolator.h"
#include "dsp/samples.h"

enum {
    CUT_CHUNK = 2048,      // mixed and interpolated while it is in the first-level cache
    LEAST_SLACK = 1 << 18, // samples appended between two moves of the whole span
};

struct History {
    const Interpolator *interpolator;
    cf32 *samples;
    size_t span, capacity, count;
    int64_t origin; // the position of samples[0], a multiple of 8
    cf32 mixed[CUT_CHUNK + 4 * CUT_REACH];
};

History *history_create(Arena *arena, size_t span, Error *error) {
    span = round_up(span, 8);
    const size_t capacity = span + MAX(LEAST_SLACK, MIN(3 * span, 4 * LEAST_SLACK));
    History *self = ARENA_NEW(arena, History, 1);
    cf32 *samples = ARENA_NEW(arena, cf32, capacity);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->interpolator = interpolator_get();
    self->samples = samples;
    self->span = self->count = span;
    self->capacity = capacity;
    self->origin = -(int64_t)span;
    return self;
}

void history_append(History *self, const cf32 *samples, size_t count) {
    if (self->count + count > self->capacity) {
        const size_t dropped = (self->count - self->span) / 8 * 8;
        self->count -= dropped;
        self->origin += (int64_t)dropped;
        memmove(self->samples, self->samples + dropped, self->count * sizeof *samples);
    }
    if (samples) {
        samples_sanitize(samples, self->samples + self->count, count);
    } else {
        memset(self->samples + self->count, 0, count * sizeof *samples);
    }
    self->count += count;
}

int64_t history_end(const History *self) {
    return self->origin + (int64_t)self->count;
}

bool history_holds(const History *self, int64_t from, int64_t to) {
    return from >= self->origin && to <= history_end(self);
}

const cf32 *history_at(const History *self, int64_t position) {
    return self->samples + (position - self->origin);
}

// DC and level are measured on the cut itself, so a step in either has no after-effect.
void history_cut(History *self, const Cut *cut, ptrdiff_t first, size_t count, double power,
                 cf32 *out) {
    const int64_t from = llrint(cut_position(cut, (double)first));
    const int64_t to = llrint(cut_position(cut, (double)first + (double)count));
    const bool held = history_holds(self, from - CUT_REACH, to + CUT_REACH);
    const Moments moments =
        held ? samples_moments(history_at(self, from), (size_t)(to - from)) : (Moments){0};
    if (moments.power <= 0.0f) {
        memset(out, 0, count * sizeof *out);
        return;
    }
    Mixing mixing = {.offset = moments.mean,
                     .gain = (float)sqrt(power / moments.power),
                     .frequency = -cut->frequency};
    for (size_t done = 0; done < count; done += CUT_CHUNK) {
        const size_t chunk = MIN(count - done, CUT_CHUNK);
        const double position = cut_position(cut, (double)first + (double)done);
        const int64_t base = (int64_t)floor(position) - INTERPOLATOR_REACH;
        mixing.phase = -cut->phase - cut->frequency * ((double)base - cut->start);
        samples_mix(history_at(self, base), self->mixed, chunk + 2 * INTERPOLATOR_REACH + 3,
                    &mixing);
        interpolator_run(self->interpolator, self->mixed, position - (double)base, cut->step,
                         out + done, chunk);
    }
}
