#include "waveform/view.h"

#include "dsp/bits.h"

ViewPlot view_plot_iterations(const uint8_t *decisions, size_t bytes, unsigned iterations) {
    ViewPlot plot = {.title = "Errors left in the last frame",
                     .axis = "iteration",
                     .as_bars = true,
                     .high = 1.0f,
                     .count = iterations};
    for (size_t i = 0; i < iterations; i++) {
        plot.values[i] = (float)bytes_distance(decisions + i * bytes,
                                               decisions + (iterations - 1) * bytes, bytes);
        plot.high = fmaxf(plot.high, plot.values[i]);
    }
    return plot;
}
