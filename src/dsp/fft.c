#include "dsp/fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>

void fft_make_planner_thread_safe(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fftwf_make_planner_thread_safe);
}

// Planning takes far longer than a transform, so a plan is shared while anything uses it.
struct Fft {
    Fft *next;
    size_t size, users;
    FftDirection direction;
    fftwf_plan plan;
};

static Fft *plans;
static pthread_mutex_t plans_lock = PTHREAD_MUTEX_INITIALIZER;

static Fft **find_plan(size_t size, FftDirection direction) {
    Fft **place = &plans;
    while (*place && ((*place)->size != size || (*place)->direction != direction)) {
        place = &(*place)->next;
    }
    return place;
}

// An estimating planner looks at the arrays' alignment and never at their contents.
static Fft *make_plan(Arena *arena, size_t size, FftDirection direction) {
    cf32 *in = ARENA_NEW(arena, cf32, size);
    cf32 *out = ARENA_NEW(arena, cf32, size);
    Fft *self = in && out ? calloc(1, sizeof *self) : NULL;
    fftwf_plan plan = self ? fftwf_plan_dft_1d((int)size, in, out, direction, FFTW_ESTIMATE) : NULL;
    if (!plan) {
        free(self);
        return NULL;
    }
    *self = (Fft){.size = size, .direction = direction, .plan = plan};
    return self;
}

static void release_plan(void *shared) {
    Fft *self = shared;
    pthread_mutex_lock(&plans_lock);
    if (--self->users == 0) {
        *find_plan(self->size, self->direction) = self->next;
        fftwf_destroy_plan(self->plan);
        free(self);
    }
    pthread_mutex_unlock(&plans_lock);
}

Fft *fft_create(Arena *arena, size_t size, FftDirection direction, Error *error) {
    fft_make_planner_thread_safe();
    pthread_mutex_lock(&plans_lock);
    Fft **place = find_plan(size, direction);
    Fft *self = *place = *place ? *place : make_plan(arena, size, direction);
    if (self) {
        self->users++;
    }
    pthread_mutex_unlock(&plans_lock);
    arena_defer(arena, release_plan, self);
    return arena_ok(arena, error) ? self : NULL;
}

void fft_transform(Fft *self, const cf32 *in, cf32 *out) {
    // An out-of-place complex transform leaves its input alone, though FFTW does not say const.
    const union {
        const cf32 *read_only;
        cf32 *writable;
    } input = {in};
    fftwf_execute_dft(self->plan, input.writable, out);
}
