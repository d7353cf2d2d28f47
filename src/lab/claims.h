// A paper's numeric claims, read from a data file. docs/reproduce.md gives the format.
#pragma once

#include "base/arena.h"

enum {
    CLAIMS_FORMAT_VERSION = 1,
    MAX_CLAIMS = 96,
    MAX_CLAIM_CURVES = 96,
    MAX_CLAIM_TERMS = 8,
};

typedef struct ClaimCurve {
    const char *name;
    const char *run;    // as experiment_parse reads it
    double start, step; // of the search along Eb/N0, in dB
} ClaimCurve;

// A curve, a closed form or a number. In a ratio the sign is that of the exponent.
typedef struct ClaimTerm {
    double sign;
    const ClaimCurve *curve; // NULL for the other two
    bool is_bpsk;
    double number;
} ClaimTerm;

// Either the sum of the Eb/N0 that the terms need for `ber`, or the ratio of their BER at
// `ebn0_db`, is claimed to lie from `low` to `high`. What the file leaves out is NAN.
typedef struct Claim {
    const char *name, *text, *measure;
    double ber, quick_ber, ebn0_db;
    double low, high;
    ClaimTerm terms[MAX_CLAIM_TERMS];
    size_t term_count;
} Claim;

typedef struct ClaimFile {
    const char *name, *title;
    ClaimCurve curves[MAX_CLAIM_CURVES];
    size_t curve_count;
    Claim claims[MAX_CLAIMS];
    size_t claim_count;
} ClaimFile;

// A shipped system's name, or a path.
ClaimFile *claims_open(Arena *arena, const char *name_or_path, Error *error);
