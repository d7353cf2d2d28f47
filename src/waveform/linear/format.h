// A slot is a run of symbols at two samples each. The first, the last and every 16th are pilots.
// A soft frame is an LLR for each bit of its data symbols.
#pragma once

#include "dsp/random.h"
#include "fec/word_code.h"
#include "waveform/linear/constellation.h"
#include "waveform/waveform.h"

enum {
    LINEAR_PILOT_PERIOD = 16, // symbols
    LINEAR_DATA_RUN = LINEAR_PILOT_PERIOD - 1,
    LINEAR_PILOT_SEED = 1,
    LINEAR_BATCH_FRAMES = 8,
};

typedef struct LinearFormat {
    Constellation constellation;
    bool is_msk;
    double roll_off;
    const WordCode *code;
    size_t words;        // in a frame
    size_t data_symbols; // whole runs; known bits pad the last
    size_t pilots, symbols;
    size_t first_peak;   // the sample on which symbol 0 is centred
    size_t window_reach; // pilots to each side that a channel estimate rests on
} LinearFormat;

static inline size_t linear_code_bits(const LinearFormat *self) {
    return self->words * self->code->code_bits;
}

static inline size_t linear_padded_bits(const LinearFormat *self) {
    return self->data_symbols * self->constellation.bits;
}

// Every slot has the same pilots, so one can be read before it is known which it is.
static inline float linear_next_pilot(Random *random) {
    return random_next(random) >> 63 ? -1.0f : 1.0f;
}

extern const KeySpec linear_keys[];
extern const FormatOperations linear_format_operations;
extern const ModulatorOperations linear_modulator_operations;
extern const DemodulatorOperations linear_demodulator_operations;
extern const DecoderOperations linear_decoder_operations;
