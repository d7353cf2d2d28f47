// Measures the claims of one file within a time, and judges them.
#pragma once

#include "lab/claims.h"
#include "lab/journal.h"

typedef enum Verdict {
    VERDICT_OPEN,  // the interval lies partly in the claimed range
    VERDICT_HOLDS, // wholly in it
    VERDICT_FAILS, // wholly outside it
} Verdict;

typedef struct Finding {
    Estimate measured; // dB, a BER or a ratio, as the claim is
    double ber;        // at which it was measured; NAN for a claim at one Eb/N0
    Verdict verdict;
} Finding;

// `share` is the part of the time that has gone.
typedef void ReproductionProgress(void *context, const ClaimCurve *curve, double share);

typedef struct ReproductionSetup {
    const ClaimFile *file;
    Journal *journal;
    SyncMode sync;
    uint64_t seed;
    bool full;      // the paper's BER even where the file offers a quicker one, and more errors
    double seconds; // wall time, at most
    unsigned threads;
    const atomic_bool *cancel;      // may be NULL
    ReproductionProgress *progress; // may be NULL
    void *context;
} ReproductionSetup;

typedef struct Reproduction Reproduction;

// Opens every curve, and adds it to the journal.
Reproduction *reproduction_create(Arena *arena, const ReproductionSetup *setup, Error *error);

bool reproduction_run(Reproduction *self, Error *error);

// From what the journal holds now.
Finding reproduction_finding(const Reproduction *self, const Claim *claim);

Verdict claim_verdict(const Claim *claim, Estimate measured);
const char *verdict_name(Verdict verdict);
