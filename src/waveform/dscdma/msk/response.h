// The channel as the receiver sees it: what one chip of value 1 gives at each lag.
#pragma once

#include "waveform/dscdma/msk/format.h"

typedef struct DmResponse {
    cf32 at[DM_LAGS]; // at[DM_REACH] is the expected time of the chip's peak
} DmResponse;

// The course of the strongest path through a slot, about its middle. Time is in dm_span_samples.
typedef struct DmCourse {
    double delay, slip;      // samples
    double frequency, drift; // cycles
} DmCourse;

static inline double dm_course_delay(const DmCourse *course, double time) {
    return course->delay + course->slip * time;
}

static inline double dm_course_phase(const DmCourse *course, double time) {
    return time * (course->frequency + 0.5 * course->drift * time);
}

// The lags from `first` up to `end`.
typedef struct DmLags {
    int first, end;
} DmLags;

enum {
    DM_PULSE_LAGS = 4
};

// The pulse of a path. It lies at least one lag inside a response.
typedef struct DmPulse {
    int first;
    float at[DM_PULSE_LAGS];
} DmPulse;

// A delay beyond the reach is taken to be at its edge.
DmPulse dm_pulse(double delay);

// The gain of the path that best explains the response, `shift` lags (-1 to 1) after the pulse.
cf32 dm_response_gain(const DmResponse *response, const DmPulse *pulse, int shift);

void dm_response_add(DmResponse *response, const DmPulse *pulse, cf32 gain);

// Σ at[k + shift]·conj(at[k])
cf32 dm_response_correlation(const DmResponse *response, DmLags lags, int shift);

// The lags outside which the response is zero.
DmLags dm_response_lags(const DmResponse *response);
