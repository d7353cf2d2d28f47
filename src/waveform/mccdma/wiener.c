// Solves the Wiener-Hopf equation (Φ + σ²·I)·ω = θ by Cholesky's method. The correlations in Φ and
// θ are the sinc functions of equations (8) and (9).
#include "waveform/mccdma/wiener.h"

static double correlation(double width, double distance) {
    const double angle = M_PI * width * distance;
    return angle == 0.0 ? 1.0 : sin(angle) / angle;
}

void wiener_design(WienerDesign *self, size_t taps, double width, double noise) {
    self->taps = taps;
    self->width = width;
    for (size_t i = 0; i < taps; i++) {
        self->correlations[i] = correlation(width, (double)i);
        for (size_t j = 0; j <= i; j++) {
            double rest = self->correlations[i - j];
            for (size_t k = 0; k < j; k++) {
                rest -= self->factor[i][k] * self->factor[j][k];
            }
            self->factor[i][j] = i == j ? sqrt(rest + noise) : rest / self->factor[j][j];
        }
    }
}

void wiener_weights(const WienerDesign *self, double position, float *weights) {
    double solution[WIENER_MAX_TAPS];
    for (size_t i = 0; i < self->taps; i++) {
        const double distance = fabs(position - (double)i);
        double rest = distance == floor(distance) ? self->correlations[(size_t)distance]
                                                  : correlation(self->width, distance);
        for (size_t k = 0; k < i; k++) {
            rest -= self->factor[i][k] * solution[k];
        }
        solution[i] = rest / self->factor[i][i];
    }
    for (size_t i = self->taps; i-- > 0;) {
        solution[i] /= self->factor[i][i];
        for (size_t k = 0; k < i; k++) {
            solution[k] -= self->factor[i][k] * solution[i];
        }
        weights[i] = (float)solution[i];
    }
}
