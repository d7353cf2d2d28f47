#include "dsp/fft.h"

#include <fftw3.h>
#include <pthread.h>

void fft_make_planner_thread_safe(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fftwf_make_planner_thread_safe);
}

static void release_plan(void *plan) {
    fftwf_destroy_plan(plan);
}

Fft *fft_create(Arena *arena, size_t size, FftDirection direction, Error *error) {
    fft_make_planner_thread_safe();
    // An estimating planner looks at these arrays' alignment and never at their contents.
    cf32 *in = ARENA_NEW(arena, cf32, size);
    cf32 *out = ARENA_NEW(arena, cf32, size);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    fftwf_plan plan = fftwf_plan_dft_1d((int)size, in, out, direction, FFTW_ESTIMATE);
    Fft *self = arena_defer(arena, release_plan, plan);
    return arena_ok(arena, error) ? self : NULL;
}

void fft_transform(Fft *self, const cf32 *in, cf32 *out) {
    // An out-of-place complex transform leaves its input alone, though FFTW does not say const.
    const union {
        const cf32 *read_only;
        cf32 *writable;
    } input = {in};
    fftwf_execute_dft((fftwf_plan)self, input.writable, out);
}
