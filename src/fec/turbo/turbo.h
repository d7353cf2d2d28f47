// A turbo code of two 16-state recursive encoders, and its Max-Log-MAP decoder on 8-bit
// metrics. The decoder works on TURBO_BATCH frames side by side, for the price of one.
//
// The feedback polynomial is 23 and the parities are 35 and 25 (octal). The last TURBO_TAIL steps
// bring the first encoder to rest; they are interleaved with the data, and the second is left open.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    TURBO_TAIL = 4,
    TURBO_OUTPUTS = 5, // a step: its input, the first encoder's 35 and 25, the second's 35 and 25
    TURBO_MAX_STEPS = 1 << 16,
    TURBO_LLR_LIMIT = 255, // larger LLRs count as this; viterbi_quantize scales them well
    TURBO_BATCH = 32,
};

// Patterns for fec/puncture.h, by rate.
#define TURBO_RATE_2_3 "1111/1000/0000/0001/0000"
#define TURBO_RATE_1_2 "11/10/00/01/00"
#define TURBO_RATE_1_3 "1/1/0/1/0"
#define TURBO_RATE_1_4 "11/11/10/11/01"
#define TURBO_RATE_1_5 "1/1/1/1/1"

typedef struct TurboSetup {
    size_t steps;                // data bits and TURBO_TAIL
    const uint32_t *interleaver; // at step j the second encoder reads input interleaver[j]
    const uint32_t *order;       // the places that are sent, each at most once: fec/bit_order.h
    size_t sent_bits;
    size_t max_frames;
    double extrinsic_scale; // up to 1, in steps of 1/32; 0.7 makes up for most of Max-Log's loss
} TurboSetup;

typedef struct Turbo Turbo;

// It keeps the two tables, which must live as long.
Turbo *turbo_create(Arena *arena, const TurboSetup *setup, Error *error);

// From steps - TURBO_TAIL bits to sent_bits.
void turbo_encode(Turbo *self, const uint8_t *bits, uint8_t *sent);

// The same without a decoder. `word` is room for steps · TURBO_OUTPUTS bits.
void turbo_setup_encode(const TurboSetup *code, const uint8_t *bits, uint8_t *word, uint8_t *sent);

typedef struct TurboPass {
    unsigned iteration; // 0 forgets the last batch, and needs `soft`
    size_t frames;
    const bool *skip;    // frames whose results are not wanted any more; may be NULL
    const int16_t *soft; // sent_bits a frame, positive for a 0; NULL keeps those of the last pass
    uint8_t *bits;       // gets steps - TURBO_TAIL decisions for each frame
    int16_t *extrinsic;  // unless NULL, gets what the code says of each bit of `soft`, scaled
} TurboPass;

// Runs both decoders once.
void turbo_iterate(Turbo *self, const TurboPass *pass);

// For EXIT charts: runs decoder 0 or 1 on one frame, in place of any batch. `exchange` holds a
// prior for each step's input, in the first encoder's order, and gets the extrinsic values.
void turbo_run_decoder(Turbo *self, unsigned decoder, const int16_t *soft, int16_t *exchange);
