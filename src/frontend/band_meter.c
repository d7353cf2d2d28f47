// Moments and a Welch spectrum of short excerpts. Clipping shows as a pile of values at an
// excerpt's extreme, with fewer just under it, so it is seen at any scale and in any sample type.
#include "frontend/band_meter.h"

#include <liquid/liquid.h>

#include "dsp/fft.h"
#include "dsp/samples.h"

enum {
    EXCERPT = 256,  // samples, and bins of the spectrum
    PERIOD = 8192,  // samples from one excerpt to the next
    EDGE_BINS = 32, // where a radio's filter falls off
    GROUP_BINS = 8,
    SPUR_REACH = 5, // bins
};

#define MEMORY 256.0 // excerpts

typedef struct Sums {
    double excerpts, power, squared_power, clipped;
    double complex square;
} Sums;

struct BandMeter {
    spgramcf spectrum;
    double retention; // of the sums, from one excerpt to the next
    size_t phase;     // samples into the period
    cf32 excerpt[EXCERPT];
    Sums sums;
};

static void release_spectrum(void *spectrum) {
    spgramcf_destroy(spectrum);
}

BandMeter *band_meter_create(Arena *arena, bool forgets, Error *error) {
    BandMeter *self = ARENA_NEW(arena, BandMeter, 1);
    fft_make_planner_thread_safe();
    spgramcf spectrum = arena_defer(arena, release_spectrum,
                                    spgramcf_create(EXCERPT, LIQUID_WINDOW_HANN, EXCERPT, EXCERPT));
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    spgramcf_set_alpha(spectrum, forgets ? (float)(1.0 / MEMORY) : -1.0f);
    self->spectrum = spectrum;
    self->retention = forgets ? 1.0 - 1.0 / MEMORY : 1.0;
    return self;
}

static size_t count_clipped(const cf32 *samples) {
    float sizes[EXCERPT];
    float extreme = 0.0f;
    for (size_t n = 0; n < EXCERPT; n++) {
        sizes[n] = MAX(fabsf(crealf(samples[n])), fabsf(cimagf(samples[n])));
        extreme = MAX(extreme, sizes[n]);
    }
    unsigned pile = 0;
    unsigned near = 0;
    for (size_t n = 0; n < EXCERPT; n++) {
        pile += sizes[n] >= 0.99f * extreme;
        near += sizes[n] >= 0.9f * extreme;
    }
    // Samples of a few steps pile up too, but have no values just under their extreme.
    const unsigned under = near - pile;
    const bool at_full_scale = extreme > 0.98f && extreme <= 1.0f && pile > 3 * EXCERPT / 4;
    const bool piled = under > 0 && pile >= 6 && 2 * pile > 3 * under;
    return at_full_scale || piled ? pile : 0;
}

static void measure(BandMeter *self) {
    const Moments moments = samples_moments(self->excerpt, EXCERPT);
    if (!(moments.power < 1e24f)) {
        return;
    }
    const size_t clipped = count_clipped(self->excerpt);
    cf32 conjugates[EXCERPT];
    for (size_t n = 0; n < EXCERPT; n++) {
        self->excerpt[n] -= moments.mean;
        conjugates[n] = conjf(self->excerpt[n]);
    }
    const double power = moments.power;
    const cf32 square = samples_correlate(self->excerpt, conjugates, EXCERPT) / EXCERPT;
    const double kept = self->retention;
    const Sums *old = &self->sums;
    self->sums = (Sums){.excerpts = kept * old->excerpts + 1.0,
                        .power = kept * old->power + power,
                        .squared_power = kept * old->squared_power + power * power,
                        .clipped = kept * old->clipped + (double)clipped / EXCERPT,
                        .square = kept * old->square + square};
    spgramcf_write(self->spectrum, self->excerpt, EXCERPT);
}

void band_meter_add(BandMeter *self, const cf32 *samples, size_t count) {
    while (count > 0) {
        const bool wanted = self->phase < EXCERPT;
        const size_t run = MIN(count, (wanted ? EXCERPT : PERIOD) - self->phase);
        if (wanted) {
            samples_sanitize(samples, self->excerpt + self->phase, run);
        }
        self->phase = (self->phase + run) % PERIOD;
        if (self->phase == EXCERPT) {
            measure(self);
        }
        samples += run;
        count -= run;
    }
}

static void find_spur(const float *levels, BandReading *reading) {
    for (size_t bin = SPUR_REACH; bin < EXCERPT - SPUR_REACH; bin++) {
        const double height =
            levels[bin] - fmaxf(levels[bin - SPUR_REACH], levels[bin + SPUR_REACH]);
        if (height > reading->spur_db && levels[bin] >= fmaxf(levels[bin - 1], levels[bin + 1])) {
            const double fraction = parabola_peak(levels[bin - 1], levels[bin], levels[bin + 1]);
            reading->spur_db = height;
            reading->spur_frequency = ((double)bin + fraction) / EXCERPT - 0.5;
        }
    }
}

// In dB. The second lowest bin stands for its group, so neither a spur nor the DC notch counts.
static double unevenness(const float *levels) {
    float lowest = INFINITY;
    float highest = -INFINITY;
    for (size_t start = EDGE_BINS; start < EXCERPT - EDGE_BINS; start += GROUP_BINS) {
        float least = INFINITY;
        float next = INFINITY;
        for (size_t bin = start; bin < start + GROUP_BINS; bin++) {
            next = fminf(next, fmaxf(least, levels[bin]));
            least = fminf(least, levels[bin]);
        }
        lowest = fminf(lowest, next);
        highest = fmaxf(highest, next);
    }
    return highest - lowest;
}

BandReading band_meter_read(const BandMeter *self) {
    const Sums *sums = &self->sums;
    if (sums->power <= 0.0) {
        return (BandReading){.level_dbfs = sums->excerpts > 0.0 ? -INFINITY : NAN};
    }
    float levels[EXCERPT];
    spgramcf_get_psd(self->spectrum, levels);
    const double by_chance_db = 20.0 / sqrt(sums->excerpts);
    const bool comes_and_goes =
        sums->squared_power * sums->excerpts > 1.2 * sums->power * sums->power;
    BandReading reading = {
        .level_dbfs = to_db(sums->power / sums->excerpts),
        .clipped_fraction = sums->clipped / sums->excerpts,
        .lopsidedness = cabs(sums->square) / sums->power,
        .occupied = comes_and_goes || unevenness(levels) > 3.0 + by_chance_db,
    };
    find_spur(levels, &reading);
    reading.spur_db = fmax(reading.spur_db - by_chance_db, 0.0);
    return reading;
}
