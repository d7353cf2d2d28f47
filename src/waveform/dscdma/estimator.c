// Channel estimation by a centred moving average, shrunk as an MMSE estimate is. Over the window,
//   g = Σ (P·p + conj(x)·y) / (Σ (P + |x|²) + noise / power),
// for pilots p of gain P, data y and the decoder's mean symbols x (0 without feedback). Then
// maximal-ratio combining (MRC) over the fingers: z = Σ conj(g)·y.
#include "waveform/dscdma/estimator.h"

#include <string.h>

enum {
    SHORTEST_TRIAL = 6 // symbols
};

struct DsEstimator {
    const DsFormat *format;
    // Running totals: entry s covers the symbols before s.
    double complex *evidence; // a row for each finger; its mean is the gain times `energy`
    double *energy;           // of what is known, in units of a user's symbol
};

DsEstimator *ds_estimator_create(Arena *arena, const DsFormat *format, Error *error) {
    const size_t totals = format->max_fingers * (format->symbols + 1);
    DsEstimator *self = ARENA_NEW(arena, DsEstimator, 1);
    const DsEstimator made = {
        .format = format,
        .evidence = ARENA_NEW(arena, double complex, totals),
        .energy = ARENA_NEW(arena, double, format->symbols + 1),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    return self;
}

static void add_up(DsEstimator *self, const DsFingers *fingers, const cf32 *expected) {
    const size_t count = self->format->symbols;
    const float pilot_gain = self->format->pilot_gain;
    for (size_t s = 0; s < count; s++) {
        self->energy[s + 1] =
            self->energy[s] + pilot_gain + (expected ? power_of(expected[s]) : 0.0f);
    }
    for (size_t f = 0; f < fingers->count; f++) {
        double complex *evidence = self->evidence + f * (count + 1);
        for (size_t s = 0, i = f * count; s < count; s++, i++) {
            const cf32 from_data = expected ? conjf(expected[s]) * fingers->data[i] : 0.0f;
            evidence[s + 1] = evidence[s] + (pilot_gain * fingers->pilots[i] + from_data);
        }
    }
}

// Symbols `from` up to but not including `to`. A window is cut short at the ends of the slot.
typedef struct Span {
    size_t from, to;
} Span;

static Span window_at(const DsEstimator *self, size_t symbol, size_t window) {
    return (Span){symbol - MIN(symbol, window / 2),
                  MIN(symbol + (window + 1) / 2, self->format->symbols)};
}

// How badly the rest of each window predicts the symbol in its middle, but for a constant.
static double prediction_error(const DsEstimator *self, size_t fingers, size_t window) {
    const size_t count = self->format->symbols;
    double error = 0.0;
    for (size_t s = 0; s < count; s++) {
        const Span span = window_at(self, s, window);
        const double own_energy = self->energy[s + 1] - self->energy[s];
        const double scale = 1.0 / (self->energy[span.to] - self->energy[span.from] - own_energy);
        for (size_t f = 0; f < fingers; f++) {
            const double complex *evidence = self->evidence + f * (count + 1);
            const double complex own = evidence[s + 1] - evidence[s];
            const double complex gain = scale * (evidence[span.to] - evidence[span.from] - own);
            error += creal(conj(gain) * (own_energy * gain - 2.0 * own));
        }
    }
    return error;
}

// Odd lengths, which are centred exactly, each about 2/3 of the one before.
static size_t best_window(const DsEstimator *self, size_t fingers) {
    size_t best = self->format->window;
    double least = INFINITY;
    for (size_t window = self->format->window; window >= SHORTEST_TRIAL;
         window = (window * 2 / 3) | 1) {
        const double error = prediction_error(self, fingers, window);
        if (error < least) {
            least = error;
            best = window;
        }
    }
    return best;
}

// A gain is shrunk by the share of it that is noise, which matters when paths differ in power.
// A data symbol stays out of its own estimate, or its noise would pass for signal.
size_t ds_estimate(DsEstimator *self, const DsFingers *fingers, const cf32 *expected, cf32 *gains) {
    const size_t count = self->format->symbols;
    add_up(self, fingers, expected);
    const size_t window =
        self->format->adaptive ? best_window(self, fingers->count) : self->format->window;
    for (size_t f = 0; f < fingers->count; f++) {
        const double complex *evidence = self->evidence + f * (count + 1);
        const float noise_ratio = fingers->at[f].noise / fingers->at[f].power;
        for (size_t s = 0, i = f * count; s < count; s++, i++) {
            const Span span = window_at(self, s, window);
            const cf32 own = expected ? expected[s] : 0.0f;
            const cf32 sum = (cf32)(evidence[span.to] - evidence[span.from]);
            const float energy = (float)(self->energy[span.to] - self->energy[span.from]);
            const cf32 own_evidence = expected ? conjf(own) * fingers->data[i] : 0.0f;
            gains[i] = (sum - own_evidence) * (1.0f / (energy - power_of(own) + noise_ratio));
        }
    }
    return window;
}

void ds_mrc(const DsFormat *format, const DsFingers *fingers, const cf32 *gains, cf32 *sums,
            float *strengths) {
    const size_t count = format->symbols;
    memset(sums, 0, count * sizeof *sums);
    memset(strengths, 0, count * sizeof *strengths);
    for (size_t f = 0; f < fingers->count; f++) {
        for (size_t s = 0, i = f * count; s < count; s++, i++) {
            sums[s] += conjf(gains[i]) * fingers->data[i];
            strengths[s] += power_of(gains[i]);
        }
    }
}
