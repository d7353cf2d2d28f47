#include "waveform/sccpm/display.h"

#include <stdio.h>

#define PHASE_RANGE 20.0f // degrees

void cpm_display_carrier(const CpmCarrier *carrier, const CpmLayout *layout, WaveformView *view) {
    ViewPlot *track = &view->plots[0];
    *track = (ViewPlot){.title = "Phase track, degrees",
                        .axis = "time in the frame",
                        .low = -PHASE_RANGE,
                        .high = PHASE_RANGE,
                        .count = MIN(VIEW_PLOT_VALUES, carrier->subblocks)};
    const double middle = 0.5 * (double)cpm_slot_samples(layout);
    for (size_t i = 0; i < track->count; i++) {
        const size_t subblock = i * carrier->subblocks / track->count;
        const double time = cpm_detector_subblock_time(carrier->detector, subblock) - middle;
        track->values[i] =
            (float)(360.0 * (cycles_of(carrier->gains[subblock]) + carrier->frequency * time));
    }
}

void cpm_display_iterations(const uint8_t *decisions, size_t bytes, unsigned iterations,
                            WaveformView *view) {
    view->plots[1] = view_plot_iterations(decisions, bytes, iterations);
    snprintf(view->remark, sizeof view->remark, "%u iteration%s, %.0f bits corrected", iterations,
             iterations == 1 ? "" : "s", (double)view->plots[1].values[0]);
}
