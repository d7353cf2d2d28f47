// A polyphase fractional-delay filter: x(n + μ) = Σ x(n + k)·h(k - μ), where h is a sinc under a
// Kaiser window, and μ is rounded to one of PHASES.
#include "dsp/interpolator.h"

#include <pthread.h>

#include "dsp/kaiser.h"
#include "dsp/samples_kernel.h"

enum {
    TAPS = 16,
    PHASES = 256,
    HELD_SAMPLES = 64, // one phase serves this many outputs; at 50 ppm it is off by 0.002 sample
    STOPBAND_DB = 50,
};

struct Interpolator {
    float taps[PHASES][TAPS];
};

static Interpolator bank;

static void design_bank(void) {
    static float prototype[TAPS * PHASES + 1];
    kaiser_lowpass(COUNT_OF(prototype), 0.5 / PHASES, STOPBAND_DB, prototype);
    for (size_t phase = 0; phase < PHASES; phase++) {
        for (size_t k = 0; k < TAPS; k++) {
            bank.taps[phase][k] = prototype[(k + 1) * PHASES - phase];
        }
    }
}

const Interpolator *interpolator_get(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, design_bank);
    return &bank;
}

void interpolator_run(const Interpolator *self, const cf32 *in, double start, double step,
                      cf32 *out, size_t count) {
    FilterKernel *filter = SIMD_SELECT(samples_filter);
    for (size_t n = 0; n < count; n += HELD_SAMPLES) {
        const size_t held = MIN(count - n, HELD_SAMPLES);
        const double position = start + (double)n * step + 0.5 * (double)(held - 1) * (step - 1.0);
        const int64_t tick = llrint(position * PHASES);
        const int64_t phase = tick & (PHASES - 1);
        const int64_t whole = (tick - phase) / PHASES;
        filter(in + whole - (TAPS / 2 - 1), out + n, held, self->taps[phase], TAPS);
    }
}
