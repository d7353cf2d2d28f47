// A polyphase fractional-delay filter: x(n + μ) = Σ x(n + k)·h(k - μ), where h is a sinc under a
// Kaiser window, and μ is rounded to one of PHASES.
#include "dsp/interpolator.h"

#include <pthread.h>

#include "dsp/kaiser.h"
#include "dsp/samples_kernel.h"

enum {
    LONG_TAPS = 16,
    SHORT_TAPS = 8,
    PHASES = 256,
    HELD_SAMPLES = 64, // one phase serves this many outputs; at 50 ppm it is off by 0.002 sample
    LONG_HELD_SAMPLES = 256,
};

struct Interpolator {
    size_t tap_count;
    double slow_slip; // under which a phase may serve LONG_HELD_SAMPLES
    float taps[PHASES][LONG_TAPS];
};

static Interpolator long_bank, short_bank;

static void design_bank(Interpolator *bank, size_t tap_count, double stopband_db) {
    static float prototype[LONG_TAPS * PHASES + 1];
    kaiser_lowpass(tap_count * PHASES + 1, 0.5 / PHASES, stopband_db, prototype);
    bank->tap_count = tap_count;
    for (size_t phase = 0; phase < PHASES; phase++) {
        for (size_t k = 0; k < tap_count; k++) {
            bank->taps[phase][k] = prototype[(k + 1) * PHASES - phase];
        }
    }
}

static void design_banks(void) {
    design_bank(&long_bank, LONG_TAPS, 50.0);
    design_bank(&short_bank, SHORT_TAPS, 38.0);
    short_bank.slow_slip = 60e-6;
}

const Interpolator *interpolator_get(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, design_banks);
    return &long_bank;
}

// The short bank's error is 40 dB under a signal that fills three quarters of the band. At an SNR
// of 13 dB it adds 0.01 dB to the noise.
const Interpolator *interpolator_for(double bandwidth, double snr) {
    const Interpolator *exact = interpolator_get();
    return bandwidth <= 0.75 && snr < 20.0 ? &short_bank : exact;
}

void interpolator_run(const Interpolator *self, const cf32 *in, double start, double step,
                      cf32 *out, size_t count) {
    FilterKernel *filter = SIMD_SELECT(samples_filter);
    const size_t most = fabs(step - 1.0) < self->slow_slip ? LONG_HELD_SAMPLES : HELD_SAMPLES;
    for (size_t n = 0; n < count; n += most) {
        const size_t held = MIN(count - n, most);
        const double position = start + (double)n * step + 0.5 * (double)(held - 1) * (step - 1.0);
        const int64_t tick = llrint(position * PHASES);
        const int64_t phase = tick & (PHASES - 1);
        const int64_t whole = (tick - phase) / PHASES;
        filter(in + whole - (ptrdiff_t)(self->tap_count / 2 - 1), out + n, held, self->taps[phase],
               self->tap_count);
    }
}
