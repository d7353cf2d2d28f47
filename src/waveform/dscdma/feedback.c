#include "waveform/dscdma/feedback.h"

#include <string.h>

enum {
    TABLE_REACH = 128,
    ITERATIONS_A_ROUND = 2, // for each new estimate
};

#define SOFT_UNIT 16.0f  // of a soft value of 1
#define LEAST_NOISE 0.4f // less is taken as this, so that soft values stay within their limit

typedef struct KeptFrame {
    DsFingers fingers;
    float noise;
} KeptFrame;

struct DsFeedback {
    const DsFormat *format;
    DsEstimator *estimator;
    KeptFrame *frames;
    int16_t *extrinsic;
    cf32 *expected, *gains, *sums;
    float *strengths;
    float means[2 * TABLE_REACH + 1]; // of one part of a symbol, by its extrinsic value
};

DsFeedback *ds_feedback_create(Arena *arena, const DsFormat *format, size_t max_fingers,
                               size_t max_frames, DsEstimator *estimator, Error *error) {
    const size_t rows = max_fingers * format->symbols;
    DsFeedback *self = ARENA_NEW(arena, DsFeedback, 1);
    cf32 *store = ARENA_NEW(arena, cf32, max_frames * 2 * rows);
    const DsFeedback made = {
        .format = format,
        .estimator = estimator,
        .frames = ARENA_NEW(arena, KeptFrame, max_frames),
        .extrinsic = ARENA_NEW(arena, int16_t, max_frames * 2 * format->symbols),
        .expected = ARENA_NEW(arena, cf32, format->symbols),
        .gains = ARENA_NEW(arena, cf32, rows),
        .sums = ARENA_NEW(arena, cf32, format->symbols),
        .strengths = ARENA_NEW(arena, float, format->symbols),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    for (size_t frame = 0; frame < max_frames; frame++) {
        self->frames[frame].fingers.pilots = store + 2 * frame * rows;
        self->frames[frame].fingers.data = store + (2 * frame + 1) * rows;
    }
    for (int value = -TABLE_REACH; value <= TABLE_REACH; value++) {
        self->means[value + TABLE_REACH] =
            (float)M_SQRT1_2 * tanhf(0.5f * (float)value / SOFT_UNIT);
    }
    return self;
}

// Unlike the decoder alone, the loop needs soft values on their true scale.
static void write_soft(const DsFeedback *self, const cf32 *sums, float noise, int16_t *soft) {
    const float scale = SOFT_UNIT * (float)(2.0 * M_SQRT2) / noise;
    for (size_t i = 0; i < 2 * self->format->symbols; i++) {
        const float value = scale * ((const float *)sums)[i];
        const float limited = CLAMP(value, -TURBO_SOFT_LIMIT, TURBO_SOFT_LIMIT);
        soft[i] = (int16_t)(limited + copysignf(0.5f, limited));
    }
}

void ds_feedback_keep(DsFeedback *self, size_t frame, const DsFingers *fingers, const cf32 *sums,
                      float noise, int16_t *soft) {
    KeptFrame *kept = &self->frames[frame];
    kept->noise = fmaxf(noise, LEAST_NOISE);
    kept->fingers.count = fingers ? fingers->count : 0;
    if (fingers) {
        const size_t bytes = fingers->count * self->format->symbols * sizeof(cf32);
        memcpy(kept->fingers.at, fingers->at, sizeof fingers->at);
        memcpy(kept->fingers.pilots, fingers->pilots, bytes);
        memcpy(kept->fingers.data, fingers->data, bytes);
    }
    write_soft(self, sums, kept->noise, soft);
}

static void combine_again(DsFeedback *self, size_t frame, int16_t *soft) {
    const KeptFrame *kept = &self->frames[frame];
    const size_t bits = 2 * self->format->symbols;
    const int16_t *extrinsic = self->extrinsic + frame * bits;
    float *parts = (float *)self->expected;
    for (size_t i = 0; i < bits; i++) {
        parts[i] = self->means[CLAMP(extrinsic[i], -TABLE_REACH, TABLE_REACH) + TABLE_REACH];
    }
    ds_estimate(self->estimator, &kept->fingers, self->expected, self->gains);
    ds_combine(self->format, &kept->fingers, self->gains, self->sums, self->strengths);
    write_soft(self, self->sums, kept->noise, soft + frame * bits);
}

void ds_feedback_decode(DsFeedback *self, Turbo *turbo, int16_t *soft, const DecodePass *pass) {
    const bool starts_round = pass->iteration % ITERATIONS_A_ROUND == 0;
    const bool ends_round = (pass->iteration + 1) % ITERATIONS_A_ROUND == 0;
    for (size_t frame = 0; starts_round && pass->iteration > 0 && frame < pass->frames; frame++) {
        if (!pass->settled[frame] && self->frames[frame].fingers.count > 0) {
            combine_again(self, frame, soft);
        }
    }
    turbo_iterate(turbo, &(TurboPass){.iteration = pass->iteration,
                                      .frames = pass->frames,
                                      .skip = pass->settled,
                                      .soft = starts_round ? soft : NULL,
                                      .bits = pass->bits,
                                      .extrinsic = ends_round ? self->extrinsic : NULL});
}
