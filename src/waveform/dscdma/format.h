// The shape of a DS-CDMA slot, and who sends what in it. docs/dscdma.md gives the air format.
#pragma once

#include "dsp/pulse.h"
#include "waveform/dscdma/coder.h"
#include "waveform/dscdma/mapper.h"

enum {
    DS_MAX_CHIPS = 127,
    DS_MAX_FINGERS = 8,
    DS_OVERREAD = 8,         // samples past a delayed slot that despreading may read
    DS_COHERENT_CHIPS = 512, // over which the receiver takes a path's gain to be constant
};

typedef struct DsFormat {
    DsCode code;
    DsMapper mapper;
    size_t chips;          // of a symbol: the length of the Gold codes
    size_t symbol_samples; // two for each chip
    size_t symbols;        // in a slot
    size_t block_symbols;  // that last DS_COHERENT_CHIPS
    double roll_off;
    float pilot_gain; // its power over one user's

    // The receiver's choices.
    size_t max_fingers;
    size_t reach;  // samples searched on each side of the modem's reference path
    size_t window; // of the channel estimator, in symbols
    bool adaptive; // the estimator may shorten its window
    bool feedback; // the decoder aids the estimator
} DsFormat;

extern const KeySpec ds_format_keys[], ds_receiver_keys[];

static inline size_t ds_slot_samples(const DsFormat *format) {
    return format->symbols * format->symbol_samples + (size_t)2 * PULSE_DELAY;
}

// Whole blocks in a slot.
static inline size_t ds_blocks(const DsFormat *format) {
    return format->symbols / format->block_symbols;
}

// User k has code k. The upper half of the codes is for pilots.
static inline unsigned ds_max_users(const DsFormat *format) {
    return (unsigned)(format->chips + 1) / 2;
}

// Transmitters that serve different users have different pilots.
static inline unsigned ds_pilot_code(const DsFormat *format, const SlotPlan *plan) {
    return (unsigned)format->chips - plan->active.first;
}

// One user's share of the power.
static inline float ds_user_power(const DsFormat *format, unsigned users) {
    return 1.0f / (format->pilot_gain + (float)users);
}

// The noise that N0 leaves on a despread symbol of size 1.
static inline float ds_symbol_noise(const DsFormat *format, unsigned users, float noise_power) {
    return noise_power / ((float)format->symbol_samples * ds_user_power(format, users));
}

// The pilot's symbols, +1 or -1. Without them it would look the same a whole symbol later.
void ds_pilot_signs(const DsFormat *format, const SlotPlan *plan, float *signs);
