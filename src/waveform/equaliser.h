// An adaptive equaliser for single-carrier waveforms of one user. It turns a slot that met echoes
// or fading into one that seems to have met white noise, with the weak parts made small.
#pragma once

#include "waveform/block_filter.h"
#include "waveform/channel_probe.h"

enum {
    EQUALISER_MARGIN = PROBE_SAMPLES // the margin_samples that it needs
};

// A run of equalised samples, at a gain of 1. Those outside the slot are zero.
typedef struct EqualisedWindow {
    const cf32 *samples;
    ptrdiff_t first; // the place of samples[0] in the slot
    size_t count;
    float noise_power;
} EqualisedWindow;

// Writes the mean of the sent signal, given the window and without the code's help, and returns the
// variance about that mean.
typedef float SoftDecider(void *context, const EqualisedWindow *window, cf32 *expected);

typedef struct EqualiserSetup {
    bool enabled;
    size_t slot_samples;
    size_t window;     // samples: a power of 2, at least 512
    unsigned symmetry; // a turn of the carrier by 1/symmetry gives another valid signal
    float sure_snr;    // from which decisions are good enough for the widest loop
    float correlation[SIGNAL_LAGS]; // the signal's autocorrelation
    SoftDecider *decide;
    void *context;
} EqualiserSetup;

typedef struct Equaliser Equaliser;

extern const KeySpec equaliser_keys[];

bool equaliser_is_enabled(const Settings *settings);

Equaliser *equaliser_create(Arena *arena, const EqualiserSetup *setup, Error *error);

// Returns false, at little cost, if the channel needs no equaliser. Otherwise it changes the slot's
// `samples` and `noise_power`. The new samples are conj(g)·r for a path of gain g; their margins
// are zero.
bool equaliser_run(Equaliser *self, Slot *slot);

// Does the work of equaliser_run ahead of it, on a live slot. If there is any, it adds to the
// report what it found: the midamble on all paths, the Doppler, the delay spread and a miscounted
// carrier.
void equaliser_measure(Equaliser *self, const Slot *slot, SlotReport *report);

// If it ran on the last slot, puts its taps in place of `plot`.
void equaliser_view(const Equaliser *self, ViewPlot *plot);
