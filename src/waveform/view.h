// What a waveform shows of its estimator and decoder. The panel draws it without knowing which
// waveform it came from. It holds no pointers, so it can be copied between threads.
#pragma once

#include "base/numeric.h"

enum {
    VIEW_PLOTS = 3,
    VIEW_PLOT_VALUES = 256,
    VIEW_POINTS = 512,
};

typedef struct ViewPlot {
    char title[40]; // with the unit, such as "Wiener estimate, dB"
    char axis[24];  // what runs from left to right, such as "subcarrier"
    bool as_bars;
    float low, high; // the vertical range
    size_t count;    // 0: no such plot
    float values[VIEW_PLOT_VALUES];
    bool marked[VIEW_PLOT_VALUES]; // picked out, such as the delays that hold a finger
} ViewPlot;

typedef struct WaveformView {
    ViewPlot plots[VIEW_PLOTS]; // most important first; a small terminal shows only the first
    cf32 points[VIEW_POINTS];   // a constellation, with unit mean power when it is clean
    size_t point_count;
    char remark[80]; // one line of state, such as "4 fingers"
} WaveformView;

// `decisions` holds `bytes` of one frame's packed bits for each iteration. Those that differ from
// the last iteration's count as errors, which they are if the frame's CRC held.
ViewPlot view_plot_iterations(const uint8_t *decisions, size_t bytes, unsigned iterations);
