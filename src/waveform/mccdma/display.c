#include "waveform/mccdma/display.h"

#include <stdio.h>

#define FLOOR 1e-6f

void mc_display_channel(const McPilotEstimate *measured, const McResponse *response,
                        WaveformView *view) {
    ViewPlot *estimate = &view->plots[0];
    ViewPlot *delays = &view->plots[1];
    *estimate = (ViewPlot){.title = "Wiener estimate, dB",
                           .axis = "subcarrier",
                           .low = -25.0f,
                           .high = 10.0f,
                           .count = VIEW_PLOT_VALUES};
    *delays = (ViewPlot){.title = "Delay profile, dB",
                         .axis = "delay, -256 to 256",
                         .as_bars = true,
                         .low = -35.0f,
                         .count = VIEW_PLOT_VALUES};
    const float *profile = measured->profile + MC_FFT_SIZE / 2 - MC_REACH;
    for (size_t i = 0; i < VIEW_PLOT_VALUES; i++) {
        const size_t place = mc_band_place(i * MC_SUBCARRIERS / VIEW_PLOT_VALUES);
        const float power = power_of(mc_response_at(response, place, MC_DATA_SYMBOLS / 2));
        estimate->values[i] = (float)to_db(power / measured->signal + FLOOR);
        const float path = fmaxf(profile[2 * i], profile[2 * i + 1]);
        delays->values[i] = (float)to_db(path / (MC_FFT_SIZE / 2.0f * measured->signal) + FLOOR);
    }
    snprintf(view->remark, sizeof view->remark, "FFT window %+d, %.1f dB on a subcarrier",
             measured->offset, to_db(measured->signal / measured->noise));
}

void mc_display_symbols(const McDetection *detection, const McChip *chips, unsigned code,
                        WaveformView *view) {
    const McFormat *format = detection->format;
    view->point_count = MIN(VIEW_POINTS, format->blocks * MC_DATA_SYMBOLS);
    for (size_t i = 0; i < view->point_count; i++) {
        const McChip *block = chips + i % format->blocks * format->length;
        const McSymbolEstimate symbol =
            mc_equalize_symbol(detection, block, code, i / format->blocks);
        view->points[i] = symbol.value / (symbol.gain + FLOOR);
    }
}
