// h(t) = sinc(2·cutoff·t) · I0(β·√(1 − r²)) / I0(β), where r runs from −1 to 1 across the filter.
// β follows from the stopband by Kaiser's empirical formula.
#include "dsp/kaiser.h"

#include "base/numeric.h"

// I0(x) = Σ (x²/4)^k / (k!)²
static double bessel_i0_of_root(double square) {
    double sum = 1.0;
    double term = 1.0;
    for (unsigned k = 1; term > 1e-10 * sum; k++) {
        term *= 0.25 * square / (k * k);
        sum += term;
    }
    return sum;
}

void kaiser_lowpass(size_t count, double cutoff, double stopband_db, float *taps) {
    const double beta =
        stopband_db > 50.0 ? 0.1102 * (stopband_db - 8.7)
                           : 0.5842 * pow(stopband_db - 21.0, 0.4) + 0.07886 * (stopband_db - 21.0);
    const double peak = bessel_i0_of_root(beta * beta);
    const double half = 0.5 * (double)(count - 1);
    for (size_t n = 0; 2 * n < count; n++) {
        const double r = ((double)n - half) / half;
        const double angle = TWO_PI * cutoff * ((double)n - half);
        const double sinc = angle == 0.0 ? 1.0 : sin(angle) / angle;
        taps[n] = taps[count - 1 - n] =
            (float)(sinc * bessel_i0_of_root(beta * beta * (1.0 - r * r)) / peak);
    }
}
