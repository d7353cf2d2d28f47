// One job, done by weft and by a peer.
#pragma once

#include "entrant.h"

typedef struct Contest {
    const char *profile; // NULL in the rows that need none
    double scale;        // of a recording's length
    Entrant ours, theirs;
} Contest;

// Fills in the entrants.
typedef bool ContestSetup(Arena *arena, Contest *contest, Error *error);

ContestSetup rx_and_ofdm, rx_and_flexframe, rx_and_release;
ContestSetup transmitter_and_ofdm, search_and_ofdm, search_and_flexframe;
ContestSetup noise_channels, mixers, resamplers;
ContestSetup viterbi_7, viterbi_7_alone, viterbi_9;
ContestSetup short_turbo_and_release, long_turbo_and_release, ldpc_and_release;
ContestSetup turbo_and_itpp, ldpc_and_itpp;

// Where tools/peers/run puts the release, if git's history has it.
#define RELEASE_WEFT PEERS_RELEASE "/build/weft"
