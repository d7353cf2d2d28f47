// Estimates each user's paths from the pilot symbols of one slot.
//
// A path's gain over the slot is a tone times a short cosine series. Fingers, and the terms of each
// series, are kept only while they explain more than noise would. So a steady single path costs one
// estimate a slot, and fast multipath gets as many as it needs.
#pragma once

#include "waveform/cdma4d/format.h"

// Of (late - early)/prompt against delay in half chips, from the autocorrelation J0(2β·sin(πτ/7)).
#define C4_GATE_SLOPE 1.22f
#define C4_BEND_SQUARE (4.0f / 45.0f) // the mean square of t² − 1/3

// The best fit of one path with a constant gain.
typedef struct C4SteadyPath {
    size_t place;
    cf32 gain;
    float delay; // samples
} C4SteadyPath;

typedef struct C4Paths {
    size_t fingers, terms;
    size_t places[C4_MAX_FINGERS]; // among the estimator's delays
    cf32 series[C4_MAX_FINGERS][C4_MAX_TERMS];
    double frequency; // cycles a symbol
    float power;      // of all paths, for each sample
    C4SteadyPath steady;
    float peak;   // of the strongest tone among the pilots, over noise
    float delay;  // of the paths' centre, in samples
    float bend;   // the tone's phase in radians at the slot's ends, over that in its middle
    float unrest; // what all but one steady path explains, over noise, less its cost
} C4Paths;

static inline float c4_finger_power(const C4Paths *paths, size_t finger) {
    float power = 0.0f;
    for (size_t k = 0; k < paths->terms; k++) {
        power += 2.0f * power_of(paths->series[finger][k]);
    }
    return power;
}

typedef struct C4Estimator {
    const C4Format *format;
    cf32 *heard; // for each delay, each pilot's correlation
    cf32 *turns;
    float noise_power;
    double scatter;         // of recent slots: the part of the power that is not one steady path
    float unrest[C4_USERS]; // the mean of recent slots
    C4Paths users[C4_USERS];
} C4Estimator;

C4Estimator *c4_estimator_create(Arena *arena, const C4Format *format, Error *error);

static inline ptrdiff_t c4_estimator_delay(const C4Estimator *self, size_t place) {
    return ((ptrdiff_t)place - (ptrdiff_t)self->format->delays / 2) *
           (ptrdiff_t)self->format->delay_step;
}

// Estimates the noise and every active user's paths.
void c4_estimator_run(C4Estimator *self, const Slot *slot);

// It leaves the estimator as it is, so a slot can be measured again.
void c4_estimator_report(const C4Estimator *self, UserRange active, SlotReport *report);

// Once for each slot, after its last run: remembers how much the channel moved, and reduces the
// paths of a channel that has long been steady to one constant gain.
void c4_estimator_settle(C4Estimator *self, const Slot *slot);

// The noise power in a mean over the pilots.
static inline float c4_estimator_mean_noise(const C4Estimator *self) {
    return self->noise_power / (float)(2 * self->format->symbol_samples * self->format->pilots);
}

// The user's paths at symbol number `place`. Returns how many.
size_t c4_estimator_paths(const C4Estimator *self, unsigned user, size_t place, Path *paths);
