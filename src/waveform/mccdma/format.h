// The shape of an MC-CDMA slot, and who sends what in it. docs/mccdma.md gives the air format.
#pragma once

#include "fec/conv/convolutional.h"
#include "waveform/waveform.h"

enum {
    MC_FFT_SIZE = 1024,
    MC_SUBCARRIERS = 768,
    MC_BAND = MC_SUBCARRIERS + 1, // with the empty one at DC, where radios leak their carrier
    MC_CENTRE = MC_SUBCARRIERS / 2,
    MC_DATA_SYMBOLS = 48,
    MC_PILOT_SYMBOLS = 5,
    MC_PILOT_SPACING = 13,
    MC_SLOT_SYMBOLS = MC_DATA_SYMBOLS + MC_PILOT_SYMBOLS,
    MC_MAX_GUARD = 256,
    MC_MAX_LENGTH = 8,
    MC_MAX_SYMBOL_BITS = 4,
    MC_MAX_POINTS = 1 << MC_MAX_SYMBOL_BITS,
    MC_MAX_HYPOTHESIS_BITS = 16,
    MC_BATCH_SLOTS = 4,
};

// In the order of the key's choices.
typedef enum McDetectorKind {
    MC_MMSE,
    MC_MLSSE,       // each sum of equation (16) is replaced by its largest term
    MC_MLSSE_EXACT, // equation (16) as it stands
} McDetectorKind;

typedef struct McCode {
    const char *puncturing; // NULL without a code
    ConvCode convolutional;
    size_t frame_bits;
    const uint32_t *order; // puncturing and bit interleaver in one; see fec/bit_order.h
} McCode;

typedef struct McWienerSettings {
    bool matched; // to the delays that the pilots show, instead of the whole guard
    size_t taps;
    bool tracking;  // the channel's motion is measured and followed
    double doppler; // that is expected otherwise, over the subcarrier spacing
} McWienerSettings;

typedef struct McOfdm McOfdm;
typedef struct McPilotEstimator McPilotEstimator;

typedef struct McFormat {
    size_t guard;          // samples
    size_t symbol_samples; // with the guard
    unsigned length;       // chips in a block, and users in a full group
    unsigned groups;
    unsigned symbol_bits;
    size_t blocks;                 // of one group in one OFDM symbol
    size_t sent_bits;              // of one user in a slot
    cf32 points[MC_MAX_POINTS];    // unit mean energy; bit b of the index is the symbol's bit b
    cf32 rotations[MC_MAX_LENGTH]; // u of equation (1), for each code
    McCode code;
    McDetectorKind detector;
    bool iterative; // MLSSE runs in a loop with the decoder
    McWienerSettings wiener;
    const McOfdm *ofdm;
    const McPilotEstimator *pilot_estimator;
} McFormat;

// One chip position through the slot's data symbols. Time runs along the lanes of a vector, so the
// subcarrier interleaver only chooses rows.
typedef struct McChip {
    float real[MC_DATA_SYMBOLS];
    float imaginary[MC_DATA_SYMBOLS];
    float gain[MC_DATA_SYMBOLS]; // |H|², once the chip has been multiplied by H*
} McChip;

extern const KeySpec mc_format_keys[], mc_receiver_keys[];

static inline size_t mc_batch_frames(const McFormat *format) {
    return (size_t)MC_BATCH_SLOTS * format->length * format->groups;
}

static inline size_t mc_group_chips(const McFormat *format) {
    return format->blocks * format->length;
}

// Users are dealt to the groups in turn, which keeps a part load's interference low.
static inline unsigned mc_user(const McFormat *format, unsigned group, unsigned code) {
    return code * format->groups + group;
}

// The codes of `group` that belong to `users`.
static inline UserRange mc_codes(const McFormat *format, unsigned group, UserRange users) {
    const unsigned ahead = format->groups - 1 - group;
    const unsigned first = (users.first + ahead) / format->groups;
    return (UserRange){first, (users.first + users.count + ahead) / format->groups - first};
}

// Of a symbol, against a pilot's 1. The active users share the whole power.
static inline float mc_amplitude(const McFormat *format, unsigned users) {
    return sqrtf((float)(format->length * format->groups) / (float)users);
}

// Where, among a user's sent bits, those of `block` start: a row of MC_DATA_SYMBOLS for each bit of
// the symbol. Each code has its own offset, so users who share a block meet at unrelated places of
// their code words.
static inline size_t mc_block_start(const McFormat *format, unsigned code, size_t block) {
    const size_t moved = block + code * (format->blocks / format->length);
    const size_t row = moved < format->blocks ? moved : moved - format->blocks;
    return row * format->symbol_bits * MC_DATA_SYMBOLS;
}

// Data symbol `index` among all the slot's symbols.
static inline size_t mc_data_symbol(size_t index) {
    return index + 1 + index / (MC_PILOT_SPACING - 1);
}

// A subcarrier's place in the band.
static inline size_t mc_band_place(size_t subcarrier) {
    return subcarrier + (subcarrier >= MC_CENTRE);
}

// The FFT bin of a place in the band.
static inline size_t mc_bin(size_t place) {
    return (place + MC_FFT_SIZE - MC_CENTRE) % MC_FFT_SIZE;
}
