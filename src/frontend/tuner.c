// y = resample((x − dc)·exp(−j·2π·offset·n)), conjugated if the spectrum is mirrored.
#include "frontend/tuner.h"

#include <string.h>

#include "dsp/resampler.h"
#include "dsp/samples.h"

struct Tuner {
    Tuning tuning;
    double phase; // cycles
    Resampler *resampler;
    cf32 *mixed;
};

Tuner *tuner_create(Arena *arena, double ratio, Error *error) {
    Tuner *self = ARENA_NEW(arena, Tuner, 1);
    cf32 *mixed = ARENA_NEW(arena, cf32, TUNER_PIECE);
    Resampler *resampler = resampler_create(arena, 1.0 / ratio, TUNER_PIECE, error);
    if (!resampler || !arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Tuner){.tuning.ratio = ratio, .resampler = resampler, .mixed = mixed};
    return self;
}

void tuner_set(Tuner *self, const Tuning *tuning) {
    self->tuning = *tuning;
}

static const cf32 *resample(Tuner *self, size_t *count) {
    cf32 *out = resampler_run(self->resampler, self->mixed, count);
    const size_t flipped = self->tuning.mirrored ? *count : 0;
    for (size_t n = 0; n < flipped; n++) {
        out[n] = conjf(out[n]);
    }
    return out;
}

const cf32 *tuner_run(Tuner *self, const cf32 *in, size_t *count) {
    const Tuning *tuning = &self->tuning;
    if (tuning->ratio == 1.0 && tuning->offset == 0.0 && !tuning->mirrored) {
        return in;
    }
    const Mixing mixing = {tuning->dc, 1.0f, self->phase, -tuning->offset};
    samples_sanitize(in, self->mixed, *count);
    samples_mix(self->mixed, self->mixed, *count, &mixing);
    self->phase = remainder(self->phase - tuning->offset * (double)*count, 1.0);
    return resample(self, count);
}

const cf32 *tuner_drain(Tuner *self, size_t *count) {
    *count = MIN(resampler_memory(self->resampler), TUNER_PIECE);
    memset(self->mixed, 0, *count * sizeof *self->mixed);
    return resample(self, count);
}
