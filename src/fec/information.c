// Mutual information of LLRs, as in ten Brink's EXIT charts (2001). A bit of 0 or 1 is x = ±1.
//     drawn:     L = x·σ²/2 + σ·n, where n is normal and σ = J⁻¹(I)
//     measured:  I = 1 - mean log2(1 + exp(-a·x·L)), at the scale a that makes I largest
#include "fec/information.h"

#include "fec/information_kernel.h"

enum {
    NEWTON_STEPS = 20
};

// The inverse of ten Brink's J function, in the approximation of Brännström, Rasmussen and Grant.
static double deviation_for(double information) {
    const double limited = CLAMP(information, 0.0, 0.999999);
    return pow(-log2(1.0 - pow(limited, 1.0 / 1.1064)) / 0.3073, 0.5 / 0.8935);
}

void information_draw(const uint8_t *bits, size_t count, double information, Gaussian *noise,
                      float *llrs) {
    const float deviation = (float)deviation_for(information);
    for (size_t n = 0; n < count; n++) {
        llrs[n] = (bits[n] ? -0.5f : 0.5f) * deviation * deviation;
    }
    gaussian_add(noise, llrs, count, deviation);
}

// The loss is convex in the scale, and Newton's steps climb to its minimum from zero.
static Doubt least_doubt(const uint8_t *bits, const float *llrs, size_t count, double *scale) {
    DoubtKernel *doubt_at = SIMD_SELECT(information_doubt);
    Doubt doubt = doubt_at(bits, llrs, count, 0.0f);
    *scale = 0.0;
    for (size_t i = 0; i < NEWTON_STEPS && doubt.fall > 0.0; i++) {
        const double step = doubt.fall / doubt.curvature;
        if (step * doubt.fall < 1e-5 * (double)count) {
            break;
        }
        *scale += step;
        doubt = doubt_at(bits, llrs, count, (float)*scale);
    }
    return doubt;
}

double information_measure(const uint8_t *bits, const float *llrs, size_t count) {
    double scale = 0.0;
    return fmax(0.0, 1.0 - least_doubt(bits, llrs, count, &scale).loss / (double)count);
}

double information_true_scale(const uint8_t *bits, const float *llrs, size_t count) {
    double scale = 0.0;
    least_doubt(bits, llrs, count, &scale);
    return M_LN2 * scale;
}
