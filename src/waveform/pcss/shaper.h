// Between a frame's real chips and a slot's samples: the scrambler, the quarter turn from each chip
// to the next, the pulse and the carrier's phase.
#pragma once

#include "dsp/pulse.h"
#include "waveform/pcss/carrier.h"

enum {
    PC_MARGIN_SAMPLES = 1
};

typedef struct PcShaper {
    size_t chips, slot_samples;
    double roll_off;
    float amplitude; // of one sequence on the air
    Pulse *pulse;
    cf32 *code;    // what each chip is multiplied by
    cf32 *inverse; // and the way back
    cf32 *sent;    // scratch
    cf32 *heard;   // the last slot's chips, descrambled
    PcCarrier carrier;
} PcShaper;

extern const KeySpec pc_shaper_keys[];

// A chip is the sum of `chosen` sequences.
bool pc_shaper_init(PcShaper *self, Arena *arena, const Settings *settings, size_t chips,
                    unsigned chosen, Error *error);

void pc_shaper_send(PcShaper *self, const float *chips, cf32 *samples);

// Chips come back at the size at which they were sent.
void pc_shaper_receive(PcShaper *self, const Slot *slot, float *chips);

// The variance of a received chip, where the samples hold noise of this power.
static inline float pc_shaper_chip_noise(const PcShaper *self, float noise_power) {
    return noise_power / (4.0f * self->amplitude * self->amplitude);
}
