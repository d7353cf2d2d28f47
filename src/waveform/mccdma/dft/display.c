#include "waveform/mccdma/dft/display.h"

#include <stdio.h>

#define LEAST_PHASE_RANGE 5.0f // degrees

static ViewPlot plot_response(const cf32 *response) {
    ViewPlot plot = {.title = "Channel response, dB",
                     .axis = "subcarrier",
                     .low = -25.0f,
                     .high = 10.0f,
                     .count = DFT_SYMBOLS / 2};
    for (size_t i = 0; i < plot.count; i++) {
        const float power = power_of(response[(2 * i + DFT_SYMBOLS / 2) % DFT_SYMBOLS]);
        plot.values[i] = fmaxf((float)to_db(power), plot.low);
    }
    return plot;
}

static ViewPlot plot_phase(const cf32 *gains, size_t count) {
    ViewPlot plot = {.title = "Tracked phase in the slot, degrees",
                     .axis = "pilot",
                     .high = LEAST_PHASE_RANGE,
                     .count = MIN(count, VIEW_PLOT_VALUES)};
    for (size_t i = 0; i < plot.count; i++) {
        const cf32 turn = gains[i * count / plot.count] * conjf(gains[count / 2]);
        plot.values[i] = 360.0f * (float)cycles_of(turn);
        plot.high = fmaxf(plot.high, fabsf(plot.values[i]));
    }
    plot.low = -plot.high;
    return plot;
}

void dft_display(const DftFormat *format, const DftChannel *channel, const DftSymbols *symbols,
                 const DftGains *gains, const float *values, WaveformView *view) {
    view->plots[0] = plot_response(symbols->response);
    view->plots[1] = plot_phase(gains->gains, format->blocks * DFT_RUNS);
    view->point_count = MIN(format->values / 2, VIEW_POINTS);
    for (size_t i = 0; i < view->point_count; i++) {
        view->points[i] = make_complex(values[2 * i], values[2 * i + 1]) / format->level_scale;
    }
    if (channel) {
        snprintf(view->remark, sizeof view->remark, "%zu %s %s, phase over %.0f pilots",
                 channel->taps, channel->count > 1 ? "moving" : "steady",
                 channel->taps > 1 ? "taps" : "tap", (double)gains->span);
    }
}
