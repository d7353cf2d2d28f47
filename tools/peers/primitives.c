// Passes over samples that weft does itself, against the library functions that they stand in for.
#include <volk/volk.h>

#include "contest.h"
#include "dsp/interpolator.h"
#include "dsp/samples.h"
#include "process.h"
#include "tone.h"

static void add_noise(void *context, double *amount) {
    TonePass *self = context;
    channel_process(self->object, self->in, TONE_BLOCK, self->out);
    ++*amount;
}

bool noise_channels(Arena *arena, Contest *contest, Error *error) {
    const ChannelSetup setup = {.model = channel_model_open(arena, "awgn", error),
                                .sample_rate = 2e6,
                                .users = 1,
                                .signal_power = 1.0,
                                .noise_power = TONE_NOISE_POWER};
    Channel *channel = setup.model ? channel_create(arena, &setup, error) : NULL;
    return channel &&
           enter_tone_pass(arena, add_noise, channel, 1.0 + TONE_NOISE_POWER, TONE_FREQUENCY,
                           &contest->ours, error) &&
           enter_solo(arena, PEERS_LIQUID_SOLO, "noise", &contest->theirs, error);
}

static void weft_mix(void *context, double *amount) {
    TonePass *self = context;
    samples_mix(self->in, self->out, TONE_BLOCK,
                &(Mixing){.gain = 1.0f, .frequency = TONE_FREQUENCY});
    ++*amount;
}

static void volk_mix(void *context, double *amount) {
    TonePass *self = context;
    volk_32fc_s32fc_x2_rotator_32fc(self->out, self->in, phasor(TONE_FREQUENCY), &(cf32){1.0f},
                                    TONE_BLOCK);
    ++*amount;
}

bool mixers(Arena *arena, Contest *contest, Error *error) {
    const double frequency = 2.0 * TONE_FREQUENCY;
    return enter_tone_pass(arena, weft_mix, NULL, 1.0, frequency, &contest->ours, error) &&
           enter_tone_pass(arena, volk_mix, NULL, 1.0, frequency, &contest->theirs, error);
}

static void resample(void *context, double *amount) {
    TonePass *self = context;
    interpolator_run(interpolator_get(), self->in, INTERPOLATOR_REACH, TONE_CLOCK_RATIO, self->out,
                     TONE_BLOCK);
    ++*amount;
}

bool resamplers(Arena *arena, Contest *contest, Error *error) {
    return enter_tone_pass(arena, resample, NULL, 1.0, TONE_FREQUENCY, &contest->ours, error) &&
           enter_solo(arena, PEERS_LIQUID_SOLO, "resample", &contest->theirs, error);
}
