// Matched filtering by FFT, with a cell-averaging CFAR threshold: a lag is a peak if its power
// passes a multiple of the mean of the lags around it. Peaks at lags u and d give the start
// (u + d − N)/2 and the carrier offset (d − u − N)·B/(2N).
#include "modem/sync/chirp_search.h"

#include "dsp/correlator.h"
#include "dsp/samples.h"
#include "modem/format/known_signals.h"

enum {
    NOISE_LAGS = 512, // a peak is judged against the mean of this many lags around it
    SIDELOBE_LAGS = 128,
};

#define LARGEST_OFFSET 0.06 // cycles a sample

// Over the local mean. The up-chirp's threshold grows with the block, so that noise leads to a
// down-correlation in about one block of six.
#define UP_THRESHOLD_MARGIN 3.5
#define DOWN_THRESHOLD 7.0f

struct ChirpSearch {
    size_t chirp_samples;
    float up_threshold;
    Correlator *correlator;
    cf32 *up, *down;
    float *powers;
};

typedef struct Peak {
    double lag;
    float strength;
} Peak;

typedef struct PeakList {
    Peak peaks[SEARCH_PEAKS]; // strongest first
    size_t count;
} PeakList;

ChirpSearch *chirp_search_create(Arena *arena, size_t length, Error *error) {
    ChirpSearch *self = ARENA_NEW(arena, ChirpSearch, 1);
    Correlator *correlator = correlator_create(arena, SEARCH_BLOCK_CHIRPS * length, error);
    if (!correlator) {
        return NULL;
    }
    *self = (ChirpSearch){
        .chirp_samples = length,
        .up_threshold = (float)(log((double)length) + UP_THRESHOLD_MARGIN),
        .correlator = correlator,
        .up = ARENA_NEW(arena, cf32, SEARCH_BLOCK_CHIRPS * length),
        .down = ARENA_NEW(arena, cf32, SEARCH_BLOCK_CHIRPS * length),
        .powers = ARENA_NEW(arena, float, NOISE_LAGS),
    };
    return arena_ok(arena, error) ? self : NULL;
}

void chirp_search_prepare(ChirpSearch *self, const Preamble *preamble) {
    const size_t length = self->chirp_samples;
    correlator_prepare(self->correlator, preamble->chirps, length, 0, self->up);
    correlator_prepare(self->correlator, preamble->chirps + length, length, 0, self->down);
}

static void keep_if_strong(PeakList *list, Peak peak) {
    size_t place = list->count;
    for (; place > 0 && list->peaks[place - 1].strength < peak.strength; place--) {
        if (place < SEARCH_PEAKS) {
            list->peaks[place] = list->peaks[place - 1];
        }
    }
    if (place < SEARCH_PEAKS) {
        list->peaks[place] = peak;
        list->count = MIN(list->count + 1, SEARCH_PEAKS);
    }
}

static bool any_above(const float *powers, float level) {
    int above = 0;
    for (size_t i = 0; i < NOISE_LAGS; i++) {
        above |= -(powers[i] > level);
    }
    return above != 0;
}

// Local maxima among the lags `from` up to `to`.
static PeakList find_peaks(ChirpSearch *self, const cf32 *correlation, size_t from, size_t to,
                           float threshold) {
    PeakList list = {0};
    for (size_t start = from / NOISE_LAGS * NOISE_LAGS; start < to; start += NOISE_LAGS) {
        const float mean =
            samples_power(correlation + start, self->powers, NOISE_LAGS) / NOISE_LAGS;
        if (!any_above(self->powers, threshold * mean)) {
            continue;
        }
        for (size_t lag = MAX(start, from); lag < MIN(start + NOISE_LAGS, to); lag++) {
            const float power = self->powers[lag - start];
            if (power <= threshold * mean) {
                continue;
            }
            const float before = lag > 0 ? power_of(correlation[lag - 1]) : 0.0f;
            const float after = power_of(correlation[lag + 1]);
            if (power >= before && power > after) {
                const double fraction = parabola_peak(sqrtf(before), sqrtf(power), sqrtf(after));
                keep_if_strong(&list, (Peak){(double)lag + fraction, power / mean});
            }
        }
    }
    return list;
}

// A peak just past the block's end is left to the next block, and so are its sidelobes in this one.
static PeakList find_up_peaks(ChirpSearch *self) {
    const size_t end = SEARCH_STEP_CHIRPS * self->chirp_samples;
    const cf32 *correlation = correlator_run(self->correlator, self->up);
    PeakList list = find_peaks(self, correlation, 0, end, self->up_threshold);
    float beyond = 0.0f;
    for (size_t lag = end; list.count > 0 && lag < end + SIDELOBE_LAGS; lag++) {
        beyond = fmaxf(beyond, power_of(correlation[lag]));
    }
    size_t kept = 0;
    for (size_t i = 0; i < list.count; i++) {
        const size_t lag = (size_t)(list.peaks[i].lag + 0.5);
        if (lag + SIDELOBE_LAGS < end || power_of(correlation[lag]) >= beyond) {
            list.peaks[kept++] = list.peaks[i];
        }
    }
    list.count = kept;
    return list;
}

size_t chirp_search_block(ChirpSearch *self, const SampleBuffer *buffer, int64_t position,
                          Candidate *candidates) {
    const double length = (double)self->chirp_samples;
    correlator_load(self->correlator, sample_buffer_at(buffer, position));
    const PeakList ups = find_up_peaks(self);
    if (ups.count == 0) {
        return 0;
    }
    const cf32 *correlation = correlator_run(self->correlator, self->down);
    const double reach = 2.0 * LARGEST_OFFSET * length / CHIRP_BANDWIDTH;
    size_t count = 0;
    for (const Peak *up = ups.peaks; up < ups.peaks + ups.count; up++) {
        const PeakList downs = find_peaks(self, correlation, (size_t)(up->lag + length - reach),
                                          (size_t)(up->lag + length + reach), DOWN_THRESHOLD);
        for (const Peak *down = downs.peaks; down < downs.peaks + downs.count; down++) {
            const double shift = 0.5 * (down->lag - length - up->lag);
            candidates[count++] = (Candidate){.start = (double)position + up->lag + shift,
                                              .frequency = shift * CHIRP_BANDWIDTH / length,
                                              .strength = up->strength + down->strength};
        }
    }
    return count;
}
