// Shannon's limit is C = B·log2(1 + S/(N0·B)), for the band B that a mode may fill. The SNR on the
// axis is across the whole sample rate.
#include "lab/mode_figure.h"

#include "station/catalog.h"

#define BAND_SHARE 0.8 // of the sample rate

enum {
    LOWEST_DB = -30,
    HIGHEST_DB = 30,
};

static void add_mark(Series *series, double x, double y) {
    series->marks[series->count++] = (Mark){x, y, y, y, false};
}

static Series *add_series(Figure *figure, Arena *arena, SeriesStyle style, const char *label,
                          Error *error) {
    Series *series =
        figure_add(figure, arena, style, MAX(NO_MODE, HIGHEST_DB - LOWEST_DB + 1), error);
    if (series) {
        label_from_text(series->label, label);
    }
    return series;
}

Figure *mode_figure_create(Arena *arena, Error *error) {
    Catalog catalog;
    Figure *figure = ARENA_NEW(arena, Figure, 1);
    if (!arena_ok(arena, error) || !catalog_open(arena, &catalog, error)) {
        return NULL;
    }
    *figure = (Figure){.title = "The modes at 2 MS/s: 90% of frames through a cheap 8-bit radio",
                       .x_label = "SNR across the sample rate, dB",
                       .y_label = "bit/s",
                       .logarithmic = true};
    Series *mean = add_series(figure, arena, SERIES_MEASURED, "modes, by mean power", error);
    Series *peak = add_series(figure, arena, SERIES_MEASURED, "modes, by full scale", error);
    Series *limit = add_series(figure, arena, SERIES_LINE, "Shannon's limit in 1.6 MHz", error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t i = 0; i < catalog.count; i++) {
        const Profile *profile = catalog.profiles[i];
        if (profile->mode != NO_MODE) {
            const LinkBudget budget = profile_budget(profile, profile->users);
            const double bit_rate = budget.bits_per_sample * COMMON_SAMPLE_RATE;
            add_mark(mean, profile_peak_snr_db(profile) + to_db(budget.signal_power), bit_rate);
            add_mark(peak, profile_peak_snr_db(profile), bit_rate);
        }
    }
    for (int snr_db = LOWEST_DB; snr_db <= HIGHEST_DB; snr_db++) {
        add_mark(limit, snr_db,
                 BAND_SHARE * COMMON_SAMPLE_RATE * log2(1.0 + from_db(snr_db) / BAND_SHARE));
    }
    return figure;
}
