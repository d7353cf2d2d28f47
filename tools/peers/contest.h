// One job, done by weft and by a peer.
#pragma once

#include "lab/bench.h"

typedef struct Entrant {
    TimedWork *work;
    void *context;
    bool (*worked)(void *context); // whether what was timed came out right
    double units;                  // of the row, for each that `work` counts
} Entrant;

typedef struct Contest {
    Entrant ours, theirs;
} Contest;

// `profile` is NULL in the rows that need none.
typedef bool ContestSetup(Arena *arena, const char *profile, Contest *contest, Error *error);

ContestSetup ofdm_receivers, ofdm_transmitters, frame_receivers, payload_receivers, idle_searches;
ContestSetup noise_channels, mixers, resamplers;
ContestSetup viterbi_7, viterbi_7_alone, viterbi_9;
ContestSetup turbo_decoders, ldpc_decoders;

enum {
    NOISY_FRAMES = 64
};

// Random data, and the LLRs of its code words after BPSK on white noise.
typedef struct NoisyFrames {
    size_t data_bits, code_bits;
    uint8_t *data;
    float *soft; // ln(P(0)/P(1))
} NoisyFrames;

typedef void Encoder(void *code, const uint8_t *data, uint8_t *sent);

// The same arguments but for the encoder give the same data and noise.
NoisyFrames *noisy_frames_create(Arena *arena, size_t data_bits, size_t code_bits, double ebn0_db,
                                 Encoder *encode, void *code, Error *error);

// Whether most frames of `decided` are right.
bool noisy_frames_decoded(const NoisyFrames *frames, const uint8_t *decided);
