// Polyphase resampling: y(m) = Σ x(n)·h(m / ratio - n), where h is a low-pass for the lower rate.
//
// liquid-dsp's filter bank runs the odd ratios. Whole ratios, which radios need at
// rates beyond its scalar filters, run on the vector kernel, one polyphase branch at a time.
#include "dsp/resampler.h"

#include <liquid/liquid.h>
#include <string.h>

#include "dsp/interpolator.h"
#include "dsp/kaiser.h"
#include "dsp/samples.h"

#define LARGEST_SLIP 5e-4 // of the interpolator
#define STOPBAND_DB 60.0f

enum {
    BRANCH_TAPS = 24,
    LIQUID_PHASES = 256,
    LONGEST_MEMORY = 64, // samples at the lower rate, with room to spare
};

typedef size_t Method(Resampler *self, cf32 *in, size_t count);

struct Resampler {
    Method *method; // NULL at a ratio of 1
    double ratio;
    size_t output_limit;
    cf32 *out;

    cf32 *window; // what is left of earlier input, and then the new
    size_t held;
    double position; // of the next output: in `window` when slipping, or past the latest input

    size_t factor;
    float *taps; // BRANCH_TAPS for each of `factor` branches
    cf32 *branch_in, *branch_out;

    firpfb_crcf liquid;
    Resampler *stages[2]; // a large odd ratio is a whole one and a small odd one
};

static void append(Resampler *self, const cf32 *in, size_t count) {
    memcpy(self->window + self->held, in, count * sizeof *in);
    self->held += count;
}

static void consume(Resampler *self, size_t count) {
    self->held -= count;
    memmove(self->window, self->window + count, self->held * sizeof *self->window);
}

static size_t decimate(Resampler *self, cf32 *in, size_t count) {
    append(self, in, count);
    const size_t factor = self->factor;
    const size_t rows = self->held / factor;
    const size_t outputs = rows - (BRANCH_TAPS - 1);
    memset(self->out, 0, outputs * sizeof *self->out);
    for (size_t branch = 0; branch < factor; branch++) {
        for (size_t n = 0; n < rows; n++) {
            self->branch_in[n] = self->window[n * factor + branch];
        }
        samples_filter(self->branch_in, self->branch_out, outputs,
                       self->taps + branch * BRANCH_TAPS, BRANCH_TAPS);
        for (size_t n = 0; n < outputs; n++) {
            self->out[n] += self->branch_out[n];
        }
    }
    consume(self, outputs * factor);
    return outputs;
}

// The filter is symmetric, so a branch read backwards is the branch as far from the other end.
static size_t interpolate(Resampler *self, cf32 *in, size_t count) {
    append(self, in, count);
    const size_t factor = self->factor;
    for (size_t branch = 0; branch < factor; branch++) {
        samples_filter(self->window, self->branch_out, count,
                       self->taps + (factor - 1 - branch) * BRANCH_TAPS, BRANCH_TAPS);
        for (size_t n = 0; n < count; n++) {
            self->out[n * factor + branch] = self->branch_out[n];
        }
    }
    consume(self, count);
    return count * factor;
}

static size_t slip(Resampler *self, cf32 *in, size_t count) {
    append(self, in, count);
    const double room = (double)self->held - INTERPOLATOR_REACH - self->position;
    const size_t outputs = (size_t)fmax(0.0, room * self->ratio);
    interpolator_run(interpolator_get(), self->window, self->position, 1.0 / self->ratio, self->out,
                     outputs);
    self->position += (double)outputs / self->ratio;
    const size_t passed = (size_t)self->position - INTERPOLATOR_REACH;
    consume(self, passed);
    self->position -= (double)passed;
    return outputs;
}

static size_t run_liquid(Resampler *self, cf32 *in, size_t count) {
    const double step = 1.0 / self->ratio;
    size_t outputs = 0;
    for (size_t n = 0; n < count; n++) {
        firpfb_crcf_push(self->liquid, in[n]);
        while (self->position < 1.0) {
            firpfb_crcf_execute(self->liquid, (unsigned)(self->position * LIQUID_PHASES),
                                self->out + outputs++);
            self->position += step;
        }
        self->position -= 1.0;
    }
    return outputs;
}

static size_t run_stages(Resampler *self, cf32 *in, size_t count) {
    cf32 *between = resampler_run(self->stages[0], in, &count);
    self->out = resampler_run(self->stages[1], between, &count);
    return count;
}

// Going down, the edge is 3 dB down at half the lower rate, so that white noise stays white.
static void design_branches(Resampler *self, Arena *arena, size_t most_in) {
    const bool down = self->ratio < 1.0;
    const size_t length = self->factor * BRANCH_TAPS;
    float *prototype = ARENA_NEW(arena, float, length);
    self->taps = ARENA_NEW(arena, float, length);
    self->window = ARENA_NEW(arena, cf32, most_in + length);
    self->branch_in = ARENA_NEW(arena, cf32, most_in + BRANCH_TAPS);
    self->branch_out = ARENA_NEW(arena, cf32, most_in + 1);
    self->held = (BRANCH_TAPS - 1) * (down ? self->factor : 1);
    self->method = down ? decimate : interpolate;
    if (!prototype || !self->taps) {
        return;
    }
    const float cutoff = down ? 0.516f : 0.5f;
    kaiser_lowpass(length, cutoff / (double)self->factor, STOPBAND_DB, prototype);
    const float gain = 2.0f * cutoff / (down ? (float)self->factor : 1.0f);
    for (size_t i = 0; i < length; i++) {
        self->taps[i % self->factor * BRANCH_TAPS + i / self->factor] = gain * prototype[i];
    }
}

static void release_liquid(void *liquid) {
    firpfb_crcf_destroy(liquid);
}

static void design_liquid(Resampler *self, Arena *arena) {
    const double cutoff = 0.499 * fmin(self->ratio, 1.0);
    const size_t reach = (size_t)ceil(0.5 * BRANCH_TAPS / fmin(self->ratio, 1.0));
    const size_t length = 2 * reach * LIQUID_PHASES;
    float *taps = ARENA_NEW(arena, float, length + 1);
    if (!taps) {
        return;
    }
    kaiser_lowpass(length + 1, cutoff / LIQUID_PHASES, STOPBAND_DB, taps);
    for (size_t i = 0; i < length; i++) {
        taps[i] *= (float)(2.0 * cutoff);
    }
    self->liquid = arena_defer(arena, release_liquid,
                               firpfb_crcf_create(LIQUID_PHASES, taps, (unsigned)length));
    self->method = run_liquid;
}

// The slow, odd stage goes on the side of the lower rate. Just under a whole ratio, as
// between two crystals, it only has to slip.
static bool split(Resampler *self, Arena *arena, size_t most_in, Error *error) {
    const double ratio = self->ratio;
    const double whole = floor(fmax(ratio, 1.0 / ratio) * (1.0 + LARGEST_SLIP));
    const double first = ratio < 1.0 ? 1.0 / whole : ratio / whole;
    self->stages[0] = resampler_create(arena, first, most_in, error);
    if (!self->stages[0]) {
        return false;
    }
    self->stages[1] = resampler_create(arena, ratio / first, self->stages[0]->output_limit, error);
    self->output_limit = self->stages[1] ? self->stages[1]->output_limit : 0;
    self->method = run_stages;
    return self->stages[1];
}

Resampler *resampler_create(Arena *arena, double ratio, size_t most_in, Error *error) {
    Resampler *self = ARENA_NEW(arena, Resampler, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    const double factor = fmax(ratio, 1.0 / ratio);
    const bool whole = fabs(factor - round(factor)) < 1e-10 * factor;
    self->ratio = ratio;
    self->factor = (size_t)round(factor);
    self->output_limit = most_in;
    if (whole && self->factor == 1) {
        return self;
    }
    if (!whole && factor * (1.0 + LARGEST_SLIP) > 2.0) {
        return split(self, arena, most_in, error) ? self : NULL;
    }
    self->output_limit = (size_t)((double)(most_in + 2) * ratio) + LONGEST_MEMORY;
    self->out = ARENA_NEW(arena, cf32, self->output_limit);
    if (whole) {
        design_branches(self, arena, most_in);
    } else if (factor - 1.0 <= LARGEST_SLIP) {
        self->window = ARENA_NEW(arena, cf32, most_in + 4 * INTERPOLATOR_REACH);
        self->held = 2 * INTERPOLATOR_REACH;
        self->position = INTERPOLATOR_REACH;
        self->method = slip;
    } else {
        design_liquid(self, arena);
    }
    return arena_ok(arena, error) ? self : NULL;
}

size_t resampler_output_limit(const Resampler *self) {
    return self->output_limit;
}

cf32 *resampler_run(Resampler *self, cf32 *in, size_t *count) {
    if (!self->method) {
        return in;
    }
    *count = self->method(self, in, *count);
    return self->out;
}

size_t resampler_memory(const Resampler *self) {
    return self->method ? (size_t)ceil(LONGEST_MEMORY / fmin(self->ratio, 1.0)) : 0;
}
