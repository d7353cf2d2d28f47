// h(t) = sinc(2·cutoff·t) · I0(β·√(1 − r²)) / I0(β), where r runs from −1 to 1 across the filter.
// β follows from the stopband by Kaiser's empirical formula.
#include "dsp/kaiser.h"

#include "base/numeric.h"

enum {
    TERMS = 24, // leave an error under 1e-10 for β up to 12, a stopband of 117 dB
    RUN = 16,   // taps whose series are summed side by side
};

// I0(x) = Σ (x²/4)^k / (k!)², by Horner's rule.
static void bessel_i0_of_roots(const double squares[RUN], double sums[RUN]) {
    for (size_t i = 0; i < RUN; i++) {
        sums[i] = 1.0;
    }
    for (unsigned k = TERMS; k > 0; k--) {
        const double factor = 0.25 / (k * k);
        for (size_t i = 0; i < RUN; i++) {
            sums[i] = 1.0 + factor * squares[i] * sums[i];
        }
    }
}

void kaiser_lowpass(size_t count, double cutoff, double stopband_db, float *taps) {
    const double beta =
        stopband_db > 50.0 ? 0.1102 * (stopband_db - 8.7)
                           : 0.5842 * pow(stopband_db - 21.0, 0.4) + 0.07886 * (stopband_db - 21.0);
    double squares[RUN] = {beta * beta};
    double window[RUN];
    bessel_i0_of_roots(squares, window);
    const double peak = window[0];
    const double half = 0.5 * (double)(count - 1);
    const double complex turn = cexp(I * TWO_PI * cutoff);
    double complex wave = cexp(-I * TWO_PI * cutoff * half);
    for (size_t first = 0; 2 * first < count; first += RUN) {
        for (size_t i = 0; i < RUN; i++) {
            const double r = (double)(first + i) / half - 1.0;
            squares[i] = beta * beta * (1.0 - r * r);
        }
        bessel_i0_of_roots(squares, window);
        for (size_t n = first; n < first + RUN && 2 * n < count; n++, wave *= turn) {
            const double angle = TWO_PI * cutoff * ((double)n - half);
            const double sinc = angle == 0.0 ? 1.0 : cimag(wave) / angle;
            taps[n] = taps[count - 1 - n] = (float)(sinc * window[n - first] / peak);
        }
    }
}
