// Estimates each user's paths from the pilot symbols of one slot.
//
// A path's gain over the slot is a tone times a short cosine series. Fingers, and the terms of each
// series, are kept only while they explain more than noise would. So a steady single path costs one
// estimate a slot, and fast multipath gets as many as it needs.
#pragma once

#include "waveform/cdma4d/format.h"
#include "waveform/waveform.h"

enum {
    C4_MAX_FINGERS = 6,
    C4_MAX_TERMS = 48,
    C4_MAX_DELAYS = 13, // half a chip apart; the sequences repeat after 7 chips
};

extern const KeySpec c4_rake_keys[];

typedef struct C4Paths {
    size_t fingers, terms;
    size_t places[C4_MAX_FINGERS]; // among the sounder's delays
    cf32 series[C4_MAX_FINGERS][C4_MAX_TERMS];
    double frequency; // cycles a symbol
    float power;      // of all paths, for each sample
    float peak;       // of the strongest tone among the pilots, over noise
    float delay;      // of the paths' centre, in samples
} C4Paths;

static inline float c4_finger_power(const C4Paths *paths, size_t finger) {
    float power = 0.0f;
    for (size_t k = 0; k < paths->terms; k++) {
        power += 2.0f * power_of(paths->series[finger][k]);
    }
    return power;
}

typedef struct C4Sounder {
    const C4Format *format;
    size_t max_fingers, max_terms;
    size_t delays, delay_step; // samples apart; the middle delay is 0
    float *cosines;            // of each symbol's angle in the series
    cf32 *heard;               // for each delay, each pilot's correlation
    cf32 *turns;
    cf32 overlaps[C4_USERS][C4_MAX_DELAYS]; // of a sequence with itself, this many delays later
    float noise_power;
    double scatter; // of recent slots: the part of the power that is not one steady path
    C4Paths users[C4_USERS];
} C4Sounder;

C4Sounder *c4_sounder_create(Arena *arena, const Settings *settings, const C4Format *format,
                             Error *error);

static inline ptrdiff_t c4_sounder_delay(const C4Sounder *self, size_t place) {
    return ((ptrdiff_t)place - (ptrdiff_t)self->delays / 2) * (ptrdiff_t)self->delay_step;
}

// Estimates the noise and every active user's paths.
void c4_sounder_run(C4Sounder *self, const Slot *slot);

void c4_sounder_report(C4Sounder *self, UserRange active, SlotReport *report);

// The user's paths at symbol number `place`. Returns how many.
size_t c4_sounder_paths(const C4Sounder *self, unsigned user, size_t place, Path *paths);
