// Averages the channel of every symbol of a slot along time.
#pragma once

#include "waveform/mccdma/estimator.h"

typedef struct McSmoother {
    cf32 products[MC_SLOT_SYMBOLS][MC_SLOT_SYMBOLS]; // Σ G(i)·G*(j), for symbols near each other
    cf32 gains[MC_SLOT_SYMBOLS];                     // that all subcarriers share
} McSmoother;

// Takes one spectrum for each symbol of the slot, and fills in the rest of `response`.
void mc_smoother_run(McSmoother *self, McResponse *response);

// Of the last slot: the means of Σ |G(t)|², and of Σ |G(t) − G(t − apart)|².
double mc_smoother_power(const McSmoother *self);
double mc_smoother_difference(const McSmoother *self, size_t apart);
