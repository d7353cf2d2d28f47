// Passes over samples that weft does itself, against the library functions that they stand in for.
#include <liquid/liquid.h>
#include <volk/volk.h>

#include "contest.h"
#include "dsp/interpolator.h"
#include "dsp/samples.h"

enum {
    BLOCK = 8192,
    ROOM = 2 * BLOCK,
};

#define NOISE_POWER 0.01
#define FREQUENCY 0.01
#define CLOCK_RATIO 1.00004

// The input is a steady tone of power 1.
typedef struct Pass {
    cf32 in[ROOM], out[ROOM];
    double power, frequency; // what the output should have
    void *object;
} Pass;

static bool output_is_right(void *context) {
    const Pass *self = context;
    const cf32 *middle = self->out + BLOCK / 4;
    const double power = crealf(samples_correlate(middle, middle, BLOCK / 2)) / (0.5 * BLOCK);
    const double frequency = cycles_of(samples_correlate(middle + 1, middle, BLOCK / 2));
    return fabs(power - self->power) < 0.6 * NOISE_POWER &&
           fabs(frequency - self->frequency) < 1e-3;
}

static bool enter(Arena *arena, TimedWork *ours, TimedWork *theirs, double power, double frequency,
                  Contest *contest, Error *error) {
    Pass *passes = ARENA_NEW(arena, Pass, 2);
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (Pass *pass = passes; pass < passes + 2; pass++) {
        for (size_t n = 0; n < ROOM; n++) {
            pass->in[n] = phasor(FREQUENCY * (double)n);
        }
        pass->power = power;
        pass->frequency = frequency;
    }
    *contest = (Contest){{ours, passes, output_is_right, BLOCK},
                         {theirs, passes + 1, output_is_right, BLOCK}};
    return true;
}

static void weft_noise(void *context, double *amount) {
    Pass *self = context;
    channel_process(self->object, self->in, BLOCK, self->out);
    ++*amount;
}

static void liquid_noise(void *context, double *amount) {
    Pass *self = context;
    channel_cccf_execute_block(self->object, self->in, BLOCK, self->out);
    ++*amount;
}

static void release_channel(void *channel) {
    channel_cccf_destroy(channel);
}

bool noise_channels(Arena *arena, const char *profile, Contest *contest, Error *error) {
    (void)profile;
    const ChannelSetup setup = {.model = channel_model_open(arena, "awgn", error),
                                .sample_rate = 2e6,
                                .users = 1,
                                .signal_power = 1.0,
                                .noise_power = NOISE_POWER};
    Channel *ours = setup.model ? channel_create(arena, &setup, error) : NULL;
    channel_cccf theirs = arena_defer(arena, release_channel, channel_cccf_create());
    if (!ours ||
        !enter(arena, weft_noise, liquid_noise, 1.0 + NOISE_POWER, FREQUENCY, contest, error)) {
        return false;
    }
    channel_cccf_add_awgn(theirs, (float)to_db(NOISE_POWER), (float)-to_db(NOISE_POWER));
    ((Pass *)contest->ours.context)->object = ours;
    ((Pass *)contest->theirs.context)->object = theirs;
    return true;
}

static void weft_mix(void *context, double *amount) {
    Pass *self = context;
    samples_mix(self->in, self->out, BLOCK, &(Mixing){.gain = 1.0f, .frequency = FREQUENCY});
    ++*amount;
}

static void volk_mix(void *context, double *amount) {
    Pass *self = context;
    volk_32fc_s32fc_x2_rotator_32fc(self->out, self->in, phasor(FREQUENCY), &(cf32){1.0f}, BLOCK);
    ++*amount;
}

bool mixers(Arena *arena, const char *profile, Contest *contest, Error *error) {
    (void)profile;
    return enter(arena, weft_mix, volk_mix, 1.0, 2.0 * FREQUENCY, contest, error);
}

static void weft_resample(void *context, double *amount) {
    Pass *self = context;
    interpolator_run(interpolator_get(), self->in, INTERPOLATOR_REACH, CLOCK_RATIO, self->out,
                     BLOCK);
    ++*amount;
}

static void liquid_resample(void *context, double *amount) {
    Pass *self = context;
    resamp_crcf_execute_block(self->object, self->in, BLOCK, self->out, &(unsigned){0});
    ++*amount;
}

static void release_resampler(void *resampler) {
    resamp_crcf_destroy(resampler);
}

bool resamplers(Arena *arena, const char *profile, Contest *contest, Error *error) {
    (void)profile;
    void *theirs = arena_defer(arena, release_resampler, resamp_crcf_create_default(CLOCK_RATIO));
    if (!enter(arena, weft_resample, liquid_resample, 1.0, FREQUENCY, contest, error)) {
        return false;
    }
    ((Pass *)contest->theirs.context)->object = theirs;
    return true;
}
