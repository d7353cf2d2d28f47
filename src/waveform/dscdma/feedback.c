// Iterative channel estimation from soft decisions. Each part of a QPSK symbol has the mean
// tanh(L/2)/√2, for its extrinsic LLR L, and those means serve the estimator as further pilots.
#include "waveform/dscdma/feedback.h"

#include "waveform/dscdma/estimator.h"
#include "waveform/dscdma/soft_frame.h"

enum {
    TABLE_REACH = 128,
    ITERATIONS_A_ROUND = 2, // for each new estimate
};

#define LLR_UNIT 16.0f   // of an LLR of 1
#define LEAST_NOISE 0.4f // less is taken as this, so that LLRs stay within their limit

struct DsFeedback {
    const DsFormat *format;
    DsEstimator *estimator;
    int16_t *extrinsic;
    cf32 *expected, *gains, *sums;
    float *strengths;
    float means[2 * TABLE_REACH + 1]; // of one part of a symbol, by its extrinsic LLR
};

DsFeedback *ds_feedback_create(Arena *arena, const DsFormat *format, Error *error) {
    const size_t rows = format->max_fingers * format->symbols;
    DsFeedback *self = ARENA_NEW(arena, DsFeedback, 1);
    const DsFeedback made = {
        .format = format,
        .estimator = ds_estimator_create(arena, format, error),
        .extrinsic = ARENA_NEW(arena, int16_t, (size_t)DS_BATCH_FRAMES * 2 * format->symbols),
        .expected = ARENA_NEW(arena, cf32, format->symbols),
        .gains = ARENA_NEW(arena, cf32, rows),
        .sums = ARENA_NEW(arena, cf32, format->symbols),
        .strengths = ARENA_NEW(arena, float, format->symbols),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    for (int value = -TABLE_REACH; value <= TABLE_REACH; value++) {
        self->means[value + TABLE_REACH] = (float)M_SQRT1_2 * tanhf(0.5f * (float)value / LLR_UNIT);
    }
    return self;
}

// Unlike the decoder alone, the loop needs LLRs on their true scale.
static void quantize(const DsFeedback *self, const cf32 *sums, float noise, int16_t *llrs) {
    const float scale = LLR_UNIT * (float)(2.0 * M_SQRT2) / fmaxf(noise, LEAST_NOISE);
    for (size_t i = 0; i < 2 * self->format->symbols; i++) {
        const float value = scale * ((const float *)sums)[i];
        const float limited = CLAMP(value, -TURBO_LLR_LIMIT, TURBO_LLR_LIMIT);
        llrs[i] = (int16_t)(limited + copysignf(0.5f, limited));
    }
}

static void combine_again(DsFeedback *self, const DsSoftFrame *kept, size_t frame) {
    const DsFingers fingers = ds_soft_frame_fingers(self->format, kept);
    const size_t bits = 2 * self->format->symbols;
    const int16_t *extrinsic = self->extrinsic + frame * bits;
    float *parts = (float *)self->expected;
    for (size_t i = 0; i < bits; i++) {
        parts[i] = self->means[CLAMP(extrinsic[i], -TABLE_REACH, TABLE_REACH) + TABLE_REACH];
    }
    ds_estimate(self->estimator, &fingers, self->expected, self->gains);
    ds_mrc(self->format, &fingers, self->gains, self->sums, self->strengths);
    ds_soft_frame_add_others(self->format, kept, self->sums);
}

void ds_feedback_decode(DsFeedback *self, Turbo *turbo, int16_t *llrs, const DecodePass *pass) {
    const bool starts_round = pass->iteration % ITERATIONS_A_ROUND == 0;
    const bool ends_round = (pass->iteration + 1) % ITERATIONS_A_ROUND == 0;
    for (size_t frame = 0; starts_round && frame < pass->frames; frame++) {
        const DsSoftFrame *kept = (const DsSoftFrame *)pass->soft[frame];
        int16_t *row = llrs + frame * self->format->code.sent_bits;
        if (pass->iteration == 0) {
            quantize(self, kept->sums, kept->channel_noise, row);
        } else if (!pass->settled[frame] && kept->finger_count > 0) {
            combine_again(self, kept, frame);
            quantize(self, self->sums, kept->channel_noise, row);
        }
    }
    turbo_iterate(turbo, &(TurboPass){.iteration = pass->iteration,
                                      .frames = pass->frames,
                                      .skip = pass->settled,
                                      .soft = starts_round ? llrs : NULL,
                                      .bits = pass->bits,
                                      .extrinsic = ends_round ? self->extrinsic : NULL});
}
