// The gain c that all subcarriers share is well measured in every symbol, so only the rest of the
// channel is averaged, under a triangular window w:
//   Ĥ(t) = c(t) · Σ w(t − s)·c*(s)·G(s) / Σ w(t − s)·|c(s)|².
// The window is the one that best predicts each symbol from its neighbours (cross-validation).
#include "waveform/mccdma/smoother.h"

#include <string.h>

#include "dsp/samples.h"

enum {
    LONGEST_REACH = 12 // symbols to each side
};

_Static_assert((int)MC_SLOT_SYMBOLS <= (int)MC_MAX_PATHS, "a response holds every symbol");

static const size_t reaches[] = {1, 2, 4, 7, LONGEST_REACH};

typedef struct Window {
    size_t first, count;
    cf32 weights[2 * LONGEST_REACH + 1];
} Window;

static void measure(McSmoother *self, const McResponse *response) {
    double cycles = 0.0;
    for (size_t i = 0; i < MC_SLOT_SYMBOLS; i++) {
        for (size_t j = i - MIN(i, (size_t)2 * LONGEST_REACH); j <= i; j++) {
            self->products[i][j] =
                samples_correlate(response->spectra[i], response->spectra[j], MC_BAND);
            self->products[j][i] = conjf(self->products[i][j]);
        }
        cycles += i > 0 ? cycles_of(self->products[i][i - 1]) : 0.0;
        self->gains[i] = sqrtf(crealf(self->products[i][i])) * phasor(cycles);
    }
}

static Window window_at(const McSmoother *self, size_t symbol, size_t reach, bool with_itself) {
    Window window = {.first = symbol - MIN(symbol, reach)};
    window.count = MIN(symbol + reach + 1, MC_SLOT_SYMBOLS) - window.first;
    float total = 1e-20f;
    for (size_t i = 0, s = window.first; i < window.count; i++, s++) {
        const size_t distance = s > symbol ? s - symbol : symbol - s;
        const float height = distance > 0 || with_itself ? (float)(reach + 1 - distance) : 0.0f;
        window.weights[i] = height * conjf(self->gains[s]);
        total += height * power_of(self->gains[s]);
    }
    for (size_t i = 0; i < window.count; i++) {
        window.weights[i] *= self->gains[symbol] / total;
    }
    return window;
}

static double prediction_error(const McSmoother *self, size_t reach) {
    double error = 0.0;
    for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
        const size_t symbol = mc_data_symbol(t);
        Window miss = window_at(self, symbol, reach, false);
        miss.weights[symbol - miss.first] = -1.0f;
        for (size_t i = 0; i < miss.count; i++) {
            const cf32 *row = self->products[miss.first + i] + miss.first;
            error += crealf(miss.weights[i] * samples_correlate(row, miss.weights, miss.count));
        }
    }
    return error;
}

static size_t best_reach(const McSmoother *self) {
    size_t best = reaches[0];
    double least = INFINITY;
    for (size_t i = 0; i < COUNT_OF(reaches); i++) {
        const double error = prediction_error(self, reaches[i]);
        if (error < least) {
            least = error;
            best = reaches[i];
        }
    }
    return best;
}

void mc_smoother_run(McSmoother *self, McResponse *response) {
    measure(self, response);
    const size_t reach = best_reach(self);
    response->terms = MC_SLOT_SYMBOLS;
    response->is_interpolated = false;
    memset(response->course_real, 0, sizeof response->course_real);
    memset(response->course_imaginary, 0, sizeof response->course_imaginary);
    for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
        const Window window = window_at(self, mc_data_symbol(t), reach, true);
        for (size_t i = 0; i < window.count; i++) {
            response->course_real[window.first + i][t] = crealf(window.weights[i]);
            response->course_imaginary[window.first + i][t] = cimagf(window.weights[i]);
        }
    }
}

double mc_smoother_power(const McSmoother *self) {
    double sum = 0.0;
    for (size_t s = 0; s < MC_SLOT_SYMBOLS; s++) {
        sum += crealf(self->products[s][s]);
    }
    return sum / MC_SLOT_SYMBOLS;
}

double mc_smoother_difference(const McSmoother *self, size_t apart) {
    double sum = 0.0;
    for (size_t s = apart; s < MC_SLOT_SYMBOLS; s++) {
        sum += crealf(self->products[s][s] + self->products[s - apart][s - apart] -
                      2.0f * self->products[s][s - apart]);
    }
    return sum / (double)(MC_SLOT_SYMBOLS - apart);
}
