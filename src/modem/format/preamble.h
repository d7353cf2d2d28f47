// The signal of a burst's preamble (up-chirp, down-chirp, sync word) and header.
//
// Sync word and header are one MSK signal of 52 symbols in air format 1, and 28 in format 2. A
// symbol is a quarter of a chirp long, and is a pseudo-random cover times one of 64 Walsh
// functions, so it can be read without knowing the carrier's phase. The sync word is four symbols
// of Walsh function 0.
#pragma once

#include "fec/conv/convolutional.h"
#include "modem/format/header.h"

enum {
    PREAMBLE_CHIRPS = 3, // up-chirp, down-chirp and sync word, each a chirp long
    WALSH_BITS = 6,
    WALSH_SIZE = 1 << WALSH_BITS,
    SYMBOLS_PER_CHIRP = 4,
    SYNC_SYMBOLS = 4,
    MAX_HEADER_SYMBOLS = 48,
    MAX_WALSH_SYMBOLS = SYNC_SYMBOLS + MAX_HEADER_SYMBOLS,
    MAX_HEADER_CODE_BITS = MAX_HEADER_SYMBOLS * WALSH_BITS,
};

// Of S symbols, code bit c is bit c / S, from the least significant, of symbol c % S.
extern const ConvCode header_code;

size_t header_symbol_count(AirFormat format);

// Writes the numbers of the header's Walsh functions.
void header_symbols(const BurstHeader *header, unsigned *symbols);

// Preamble and header together.
size_t preamble_header_samples(AirFormat format, size_t chirp_samples);

typedef struct Preamble {
    AirFormat format;
    size_t chirp_samples;
    size_t symbol_chips;
    cf32 *chirps; // up, then down
    cf32 *cover;  // a chip for every two samples after the chirps
    cf32 *chips;
} Preamble;

Preamble *preamble_create(Arena *arena, AirFormat format, size_t chirp_samples, Error *error);

// The same in two steps, for a preamble that may never be needed. The second allocates nothing.
Preamble *preamble_reserve(Arena *arena, AirFormat format, size_t chirp_samples, Error *error);
void preamble_prepare(Preamble *self);

// Writes the PREAMBLE_CHIRPS, which are the same in every burst.
void preamble_modulate(const Preamble *self, cf32 *out);

// Writes preamble_header_samples.
void preamble_modulate_with_header(Preamble *self, const BurstHeader *header, cf32 *out);

// The known samples that follow each slot.
cf32 *midamble_create(Arena *arena, size_t samples, Error *error);
