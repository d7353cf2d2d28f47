#include "waveform/dscdma/display.h"

#include <stdio.h>

#include "base/text.h"

#define LOWEST_DB (-30.0f)
#define TINY 1e-20f

static float shown_db(float ratio) {
    return fmaxf((float)to_db(ratio + TINY), LOWEST_DB);
}

static void show_profile(const DsRake *rake, ViewPlot *plot) {
    const float *profile = ds_searcher_profile(rake->searcher);
    *plot = (ViewPlot){.title = "Delay profile and fingers, dB",
                       .as_bars = true,
                       .low = LOWEST_DB,
                       .count = 2 * rake->format->reach};
    snprintf(plot->axis, sizeof plot->axis, "delay, +-%u chips",
             (uint8_t)(rake->format->reach / 2));
    float peak = TINY;
    for (size_t lag = 0; lag < plot->count; lag++) {
        peak = fmaxf(peak, profile[lag]);
    }
    for (size_t lag = 0; lag < plot->count; lag++) {
        plot->values[lag] = shown_db(profile[lag] / peak);
    }
    for (size_t f = 0; f < rake->fingers.count; f++) {
        const size_t lag = (size_t)lrint(rake->fingers.at[f].delay + (double)rake->format->reach);
        plot->marked[MIN(lag, plot->count - 1)] = true;
    }
}

static void show_fingers(const DsRake *rake, ViewPlot *plot) {
    *plot = (ViewPlot){.title = "Finger gains, dB",
                       .axis = "finger",
                       .as_bars = true,
                       .low = LOWEST_DB,
                       .count = rake->format->max_fingers};
    for (size_t f = 0; f < plot->count; f++) {
        plot->marked[f] = f < rake->fingers.count;
        plot->values[f] = plot->marked[f] ? shown_db(rake->fingers.at[f].power) : LOWEST_DB;
    }
}

static void show_fading(const cf32 *gains, size_t symbols, ViewPlot *plot) {
    *plot = (ViewPlot){.title = "Strongest finger's estimate, dB",
                       .axis = "symbol",
                       .low = LOWEST_DB,
                       .high = 10.0f,
                       .count = MIN(symbols, VIEW_PLOT_VALUES)};
    for (size_t i = 0; i < plot->count; i++) {
        plot->values[i] = shown_db(power_of(gains[i * symbols / plot->count]));
    }
}

void ds_display_rake(const DsRake *rake, const cf32 *gains, size_t window, WaveformView *view) {
    show_profile(rake, &view->plots[0]);
    show_fingers(rake, &view->plots[1]);
    show_fading(gains, rake->format->symbols, &view->plots[2]);
    const size_t count = rake->fingers.count;
    text_append(view->remark, sizeof view->remark, "window %zu; %zu finger%s at chips", window,
                count, count == 1 ? "" : "s");
    for (size_t f = 0; f < count; f++) {
        const DsFinger *finger = &rake->fingers.at[f];
        const double tenths = rint(5.0 * finger->delay) + 0.0; // never a negative zero
        text_append(view->remark, sizeof view->remark, " %.1f%s", 0.1 * tenths,
                    finger->age ? "" : " (new)");
    }
}

void ds_display_symbols(const cf32 *sums, const float *strengths, size_t count,
                        WaveformView *view) {
    view->point_count = MIN(count, VIEW_POINTS);
    for (size_t s = 0; s < view->point_count; s++) {
        view->points[s] = sums[s] / (strengths[s] + TINY);
    }
}
