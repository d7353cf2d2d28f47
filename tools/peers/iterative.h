// weft's turbo and LDPC decoders at work. The same source is built against the release.
#pragma once

#include "entrant.h"
#include "noisy_frames.h"

#ifdef PEERS_OF_RELEASE
#include "fec/ldpc.h"
#include "fec/turbo.h"
#include "fec/viterbi.h"
#else
#include "fec/conv/viterbi.h"
#include "fec/ldpc/ldpc.h"
#include "fec/turbo/turbo.h"
#endif

enum {
    SHORT_TURBO_BITS = 400,
    LONG_TURBO_BITS = 6144,
    TURBO_ITERATIONS = 6,
    LDPC_BITS = 256,
    LDPC_CHECKS = 192,
    LDPC_ITERATIONS = 50, // at most
};

typedef struct TurboRace {
    NoisyFrames frames;
    Turbo *turbo;
    uint32_t *interleaver;
    int16_t *soft;
    uint8_t *bits;
} TurboRace;

typedef struct LdpcRace {
    NoisyFrames frames;
    const CheckMatrix *matrix;
    WordCode *code;
    uint8_t *bits;
} LdpcRace;

// An entrant counts data bits, and its context is the race.
bool enter_short_turbo(Arena *arena, Entrant *entrant, Error *error);
bool enter_long_turbo(Arena *arena, Entrant *entrant, Error *error);
bool enter_ldpc(Arena *arena, Entrant *entrant, Error *error);
