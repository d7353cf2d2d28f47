// Chase combining as MRC across receptions: z = N·(z1/N1 + z2/N2), with 1/N = 1/N1 + 1/N2. That is
// a weighted mean, so it cannot overflow however many are added.
#include "waveform/dscdma/soft_frame.h"

#include <string.h>

#define LEAST_NOISE 1e-6f

// Where the rows start in `sums`.
typedef struct Layout {
    size_t others, pilots, data, end;
} Layout;

static Layout layout_of(const DsFormat *format) {
    const size_t row = format->symbols;
    const size_t rows = format->max_fingers * row;
    return (Layout){row, 2 * row, 2 * row + rows, 2 * row + 2 * rows};
}

size_t ds_soft_frame_bytes(const DsFormat *format) {
    const size_t values = format->feedback ? layout_of(format).end : format->symbols;
    return sizeof(DsSoftFrame) + values * sizeof(cf32);
}

void ds_soft_frame_set_noise(DsSoftFrame *self, float noise, float gain_error) {
    self->channel_noise = fmaxf(noise, LEAST_NOISE);
    self->noise = self->channel_noise * (1.0f + gain_error);
    self->finger_share = 0.0f;
    self->finger_count = 0;
}

static void copy_fingers(const DsFormat *format, DsSoftFrame *self, const DsFingers *fingers) {
    const size_t bytes = fingers->count * format->symbols * sizeof(cf32);
    self->finger_count = fingers->count;
    memcpy(self->fingers, fingers->at, sizeof self->fingers);
    memcpy(self->sums + layout_of(format).pilots, fingers->pilots, bytes);
    memcpy(self->sums + layout_of(format).data, fingers->data, bytes);
}

void ds_soft_frame_keep_fingers(const DsFormat *format, DsSoftFrame *self,
                                const DsFingers *fingers) {
    copy_fingers(format, self, fingers);
    self->finger_share = 1.0f;
    memset(self->sums + layout_of(format).others, 0, format->symbols * sizeof(cf32));
}

DsFingers ds_soft_frame_fingers(const DsFormat *format, const DsSoftFrame *self) {
    DsFingers fingers = {.count = self->finger_count,
                         .pilots = self->sums + layout_of(format).pilots,
                         .data = self->sums + layout_of(format).data};
    memcpy(fingers.at, self->fingers, sizeof fingers.at);
    return fingers;
}

static void add_weighted(const cf32 *a, float a_weight, const cf32 *b, float b_weight, size_t count,
                         cf32 *out) {
    for (size_t s = 0; s < count; s++) {
        out[s] = a_weight * a[s] + b_weight * b[s];
    }
}

void ds_soft_frame_add_others(const DsFormat *format, const DsSoftFrame *self, cf32 *sums) {
    if (self->finger_share < 1.0f) {
        add_weighted(sums, self->finger_share, self->sums + layout_of(format).others, 1.0f,
                     format->symbols, sums);
    }
}

// Only the fingers of the reception that weighs most are kept; the rest stay as they were combined.
static void combine_fingers(const DsFormat *format, DsSoftFrame *self, float own_weight,
                            const DsSoftFrame *added, float added_weight) {
    const size_t others = layout_of(format).others;
    const float added_share = added_weight * added->finger_share;
    self->finger_share *= own_weight;
    if (added_share > self->finger_share) {
        const DsFingers fingers = ds_soft_frame_fingers(format, added);
        copy_fingers(format, self, &fingers);
        self->finger_share = added_share;
        add_weighted(self->sums, own_weight, added->sums + others, added_weight, format->symbols,
                     self->sums + others);
    } else if (self->finger_share > 0.0f) {
        add_weighted(self->sums + others, own_weight, added->sums, added_weight, format->symbols,
                     self->sums + others);
    }
}

static float joint_noise(float a, float b) {
    return 1.0f / (1.0f / a + 1.0f / b);
}

void ds_soft_frame_combine(const void *shared, SoftFrame *sum, const SoftFrame *other) {
    const DsFormat *format = shared;
    DsSoftFrame *self = (DsSoftFrame *)sum;
    const DsSoftFrame *added = (const DsSoftFrame *)other;
    const float noise = joint_noise(self->noise, added->noise);
    const float own_weight = noise / self->noise;
    const float added_weight = noise / added->noise;
    if (format->feedback) {
        combine_fingers(format, self, own_weight, added, added_weight);
    }
    add_weighted(self->sums, own_weight, added->sums, added_weight, format->symbols, self->sums);
    self->noise = noise;
    self->channel_noise = joint_noise(self->channel_noise, added->channel_noise);
}
