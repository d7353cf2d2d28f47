#include "fec/information.h"

enum {
    NEWTON_STEPS = 8
};

// The inverse of ten Brink's J function, in the approximation of Brännström, Rasmussen and Grant.
static double deviation_for(double information) {
    const double limited = CLAMP(information, 0.0, 0.999999);
    return pow(-log2(1.0 - pow(limited, 1.0 / 1.1064)) / 0.3073, 0.5 / 0.8935);
}

void information_draw(const uint8_t *bits, size_t count, double information, Gaussian *noise,
                      float *soft) {
    const float deviation = (float)deviation_for(information);
    for (size_t n = 0; n < count; n++) {
        soft[n] = (bits[n] ? -0.5f : 0.5f) * deviation * deviation;
    }
    gaussian_add(noise, soft, count, deviation);
}

// The largest 1 - mean(log2(1 + exp(-scale·x))) over the scale, x being a value signed so that
// positive is right. The mean is convex in the scale, and Newton's steps climb to it from zero.
double information_measure(const uint8_t *bits, const float *soft, size_t count) {
    double scale = 0.0;
    for (size_t step = 0; step < NEWTON_STEPS; step++) {
        double slope = 0.0;
        double curvature = 1e-30;
        for (size_t n = 0; n < count; n++) {
            const float x = bits[n] ? -soft[n] : soft[n];
            const float doubt = 1.0f / (1.0f + expf(fminf((float)scale * x, 60.0f)));
            slope += x * doubt;
            curvature += x * x * doubt * (1.0f - doubt);
        }
        scale = fmax(0.0, scale + slope / curvature);
    }
    double loss = 0.0;
    for (size_t n = 0; n < count; n++) {
        const float x = (float)scale * (bits[n] ? -soft[n] : soft[n]);
        loss += fmaxf(-x, 0.0f) + log1pf(expf(-fminf(fabsf(x), 60.0f)));
    }
    return fmax(0.0, 1.0 - loss / (M_LN2 * (double)count));
}
