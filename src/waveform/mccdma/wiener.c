// Solves the Wiener-Hopf equation (Φ + σ²·I)·ω = θ by Cholesky's method. The correlations in Φ and
// θ are the sinc functions of equations (8) and (9).
#include "waveform/mccdma/wiener.h"

#include <string.h>

static double correlation(WienerModel model, double distance) {
    const double angle = M_PI * model.width * distance;
    const double sinc = angle == 0.0 ? 1.0 : sin(angle) / angle;
    return model.decay > 0.0 ? sinc * exp(-model.decay * distance) : sinc;
}

void wiener_design(WienerDesign *self, size_t taps, WienerModel model, double noise) {
    self->taps = taps;
    self->model = model;
    for (size_t i = 0; i < taps; i++) {
        self->correlations[i] = correlation(model, (double)i);
        for (size_t j = 0; j <= i; j++) {
            double rest = self->correlations[i - j];
            for (size_t k = 0; k < j; k++) {
                rest -= self->factor[i][k] * self->factor[j][k];
            }
            self->factor[i][j] = i == j ? sqrt(rest + noise) : rest / self->factor[j][j];
        }
    }
}

// Multiplies by (Φ + σ²·I)⁻¹.
static void solve(const WienerDesign *self, double *values) {
    for (size_t i = 0; i < self->taps; i++) {
        for (size_t k = 0; k < i; k++) {
            values[i] -= self->factor[i][k] * values[k];
        }
        values[i] /= self->factor[i][i];
    }
    for (size_t i = self->taps; i-- > 0;) {
        values[i] /= self->factor[i][i];
        for (size_t k = 0; k < i; k++) {
            values[k] -= self->factor[i][k] * values[i];
        }
    }
}

void wiener_weights(const WienerDesign *self, double position, float *weights) {
    double solution[WIENER_MAX_TAPS] = {0};
    for (size_t i = 0; i < self->taps; i++) {
        const double distance = fabs(position - (double)i);
        solution[i] = distance == floor(distance) ? self->correlations[(size_t)distance]
                                                  : correlation(self->model, distance);
    }
    solve(self, solution);
    for (size_t i = 0; i < self->taps; i++) {
        weights[i] = (float)solution[i];
    }
}

double wiener_likelihood(const WienerDesign *self, const double *correlations) {
    double trace = 0.0;
    double root_determinant = 1.0;
    for (size_t i = 0; i < self->taps; i++) {
        double column[WIENER_MAX_TAPS];
        memcpy(column, correlations + i * self->taps, self->taps * sizeof *column);
        solve(self, column);
        trace += column[i];
        root_determinant *= self->factor[i][i];
    }
    return -2.0 * log(root_determinant) - trace;
}
