#include "channel/medium.h"

#include <string.h>

#include "channel/model.h"
#include "dsp/random.h"

// How far independent transmitters lie from the channel's own offsets, either way.
#define CARRIER_SPREAD 0.01 // cycles a sample
#define CLOCK_SPREAD_PPM 30.0

enum {
    SEED_INPUTS = 1 << 16 // apart from a channel's own streams
};

typedef struct Input {
    Channel *channel;
    float gain;
    cf32 *arrived; // ahead of input 0, whose clock differs
    size_t count;
} Input;

struct Medium {
    MediumSetup setup;
    Input inputs[MEDIUM_MAX_INPUTS];
};

Medium *medium_create(Arena *arena, const MediumSetup *setup, Error *error) {
    Medium *self = ARENA_NEW(arena, Medium, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->setup = *setup;
    self->setup.inputs = CLAMP(setup->inputs, 1, MEDIUM_MAX_INPUTS);
    ChannelSetup channel = setup->channel;
    for (size_t i = 0; i < self->setup.inputs; i++) {
        const double power = setup->levels_db ? from_db(setup->levels_db[i]) : 1.0;
        self->inputs[i].gain = (float)sqrt(power);
        channel.load += power;
    }
    for (Input *input = self->inputs; input < self->inputs + self->setup.inputs; input++) {
        input->arrived = ARENA_NEW(arena, cf32, 2 * channel_output_limit(CHANNEL_BLOCK));
        input->channel = channel_create(arena, &channel, error);
        if (!input->channel) {
            return NULL;
        }
    }
    medium_restart(self, channel.seed);
    return self;
}

Channel *medium_channel(const Medium *self, size_t input) {
    return self->inputs[input].channel;
}

static void add_input(Medium *self, size_t index, cf32 *sum, size_t count) {
    Input *input = &self->inputs[index];
    while (input->count < count) {
        cf32 *next = input->arrived + input->count;
        const size_t sent = self->setup.source(self->setup.context, index, next, CHANNEL_BLOCK);
        memset(next + sent, 0, (CHANNEL_BLOCK - sent) * sizeof *next);
        input->count += channel_propagate(input->channel, next, CHANNEL_BLOCK);
    }
    for (size_t n = 0; n < count; n++) {
        sum[n] += input->gain * input->arrived[n];
    }
    input->count -= count;
    memmove(input->arrived, input->arrived + count, input->count * sizeof *sum);
}

static size_t process_block(Medium *self, cf32 *samples, size_t count) {
    const Input *first = self->inputs;
    count = channel_propagate(first->channel, samples, count);
    for (size_t n = 0; n < count; n++) {
        samples[n] *= first->gain;
    }
    for (size_t i = 1; i < self->setup.inputs; i++) {
        add_input(self, i, samples, count);
    }
    channel_receive(first->channel, samples, count);
    return count;
}

size_t medium_process(Medium *self, const cf32 *in, size_t count, cf32 *out) {
    if (self->setup.inputs == 1) {
        return channel_process(self->inputs->channel, in, count, out);
    }
    size_t written = 0;
    for (size_t n = 0; n < count; n += CHANNEL_BLOCK) {
        const size_t block = MIN(count - n, CHANNEL_BLOCK);
        copy_or_silence(in, n, block, out + written);
        written += process_block(self, out + written, block);
    }
    return written;
}

void medium_restart(Medium *self, uint64_t seed) {
    if (self->setup.inputs == 1) {
        channel_restart(self->inputs->channel, seed);
        return;
    }
    Random random = {random_derive(seed, SEED_INPUTS)};
    for (Input *input = self->inputs; input < self->inputs + self->setup.inputs; input++) {
        const double carrier = CARRIER_SPREAD * (2.0 * random_uniform(&random) - 1.0);
        const double clock_ppm = CLOCK_SPREAD_PPM * (2.0 * random_uniform(&random) - 1.0);
        channel_set_deviation(input->channel, carrier, clock_ppm);
        channel_restart(input->channel, random_next(&random));
        input->count = 0;
    }
}

void medium_set_carrier_offset(Medium *self, double hertz) {
    for (size_t i = 0; i < self->setup.inputs; i++) {
        channel_set_carrier_offset(self->inputs[i].channel, hertz);
    }
}

void medium_set_doppler(Medium *self, double hertz) {
    for (size_t i = 0; i < self->setup.inputs; i++) {
        channel_set_doppler(self->inputs[i].channel, hertz);
    }
}
