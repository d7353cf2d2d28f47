// Why frames do not arrive, and what to do about it.
#pragma once

#include "frontend/finder.h"

typedef enum CauseKind {
    CAUSE_OVERRUN,
    CAUSE_UNDERRUN,
    CAUSE_SAMPLE_TYPE,
    CAUSE_OTHER_PROFILE,
    CAUSE_CLIPPING,
    CAUSE_IQ,
    CAUSE_INTERFERER,
    CAUSE_CLICKS,
    CAUSE_RATE,
    CAUSE_DRIFT,
    CAUSE_ECHOES,
    CAUSE_WEAK,
    CAUSE_NOISE,
    CAUSE_UNKNOWN,
} CauseKind;

enum {
    MAX_CAUSES = 4,
    CAUSE_TEXT_BYTES = 156,
};

typedef struct Cause {
    CauseKind kind;
    char cause[CAUSE_TEXT_BYTES], remedy[CAUSE_TEXT_BYTES];
} Cause;

typedef struct Diagnosis {
    Cause at[MAX_CAUSES]; // likeliest first
    size_t count;
} Diagnosis;

typedef struct Symptoms {
    // Over the time in question.
    uint64_t frames_ok, frames_lost, overruns, underruns;
    bool heard; // a burst of ours

    const ReceiverStatus *receiver; // NULL if there is none
    const FrontendStatus *frontend;
    const FinderStatus *finder;
    double sample_rate, frequency; // of the source, in Hz; the frequency may be NAN
    double clipped_fraction;       // as the radio counts it, before any resampling
    bool from_file, emulated, profile_named;
    const char *likely_format;  // of a file that seems mislabelled; or NULL
    const char *foreign_header; // "whose it is; what to do", if one was heard; or NULL
} Symptoms;

// It is empty for a healthy link.
void diagnose(const Symptoms *symptoms, Diagnosis *diagnosis);

// A word for scripts, such as "clipping".
const char *cause_name(CauseKind kind);
