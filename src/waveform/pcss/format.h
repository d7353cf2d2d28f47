// All that the parts of PC/SS share. docs/pcss.md gives the air format.
#pragma once

#include "waveform/pcss/alphabet.h"
#include "waveform/pcss/code.h"
#include "waveform/waveform.h"

typedef struct PcFormat {
    PcAlphabet alphabet;
    PcCode code;
    size_t symbols, chips, slot_samples;
    double roll_off;
    float amplitude;     // of one sequence on the air
    cf32 *scrambler;     // what each chip is multiplied by
    cf32 *descrambler;   // and the way back
    size_t phase_window; // chips
    bool app_detector;   // rather than ML
    bool iterative;
    bool equalises;
} PcFormat;

extern const KeySpec pc_pulse_keys[];
extern const FormatOperations pc_format_operations;

// The variance σ² of a descrambled real chip, where the samples hold noise of this power.
static inline float pc_chip_variance(const PcFormat *self, float noise_power) {
    return noise_power / (4.0f * self->amplitude * self->amplitude);
}
