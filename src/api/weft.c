// The public profile, transmitter and channel.
#include <string.h>

#include "api/handle.h"
#include "channel/channel.h"
#include "mac/segment.h"

struct WeftTransmitter {
    Arena *arena;
    Transmitter *transmitter;
    Segmenter *segmenter;
    uint8_t message[MAX_BURST_BYTES];
};

struct WeftChannel {
    Arena *arena;
    Channel *channel;
};

const char *weft_version(void) {
    return WEFT_VERSION_TEXT;
}

const char *weft_last_error(void) {
    return api_error.message;
}

WeftProfile *weft_profile_open(const char *name, const char *const *overrides) {
    size_t count = 0;
    while (overrides && overrides[count]) {
        count++;
    }
    return (WeftProfile *)profile_open(name ? name : "", overrides, count, &api_error);
}

void weft_profile_close(WeftProfile *profile) {
    profile_close((Profile *)profile);
}

double weft_profile_sample_rate(const WeftProfile *profile) {
    return unwrap(profile)->sample_rate;
}

WeftTransmitter *weft_transmitter_create(const WeftProfile *profile) {
    WeftTransmitter *self = new_handle_for(profile, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->transmitter = transmitter_create(self->arena, unwrap(profile), ALL_USERS, &api_error);
    self->segmenter = segmenter_create(self->arena, self->transmitter, &api_error);
    return finish_handle(self, self->segmenter);
}

void weft_transmitter_destroy(WeftTransmitter *transmitter) {
    free_handle(transmitter);
}

int weft_transmitter_send(WeftTransmitter *transmitter, const void *bytes, size_t length) {
    if (transmitter_remaining(transmitter->transmitter) > 0) {
        error_set(&api_error, ERROR_INPUT, "the last burst has not been read to its end");
        return -1;
    }
    const Message message = {.kind = PAYLOAD_DATAGRAM, .length = length};
    if (!transmitter_check(transmitter->transmitter, &message, &api_error)) {
        return -1;
    }
    if (length > 0) {
        memcpy(transmitter->message, bytes, length);
    }
    return segmenter_send(transmitter->segmenter, &message, transmitter->message, &api_error) ? 0
                                                                                              : -1;
}

size_t weft_transmitter_read(WeftTransmitter *transmitter, float *samples, size_t capacity) {
    return transmitter_read(transmitter->transmitter, (cf32 *)samples, capacity);
}

static Channel *make_channel(Arena *arena, const Profile *profile, const char *models,
                             double ebn0_db, uint64_t seed) {
    if (!(ebn0_db >= -100.0)) {
        error_set(&api_error, ERROR_INPUT, "an Eb/N0 of %g dB; it must be -100 or more", ebn0_db);
        return NULL;
    }
    const LinkBudget budget = profile_budget(profile, profile->users);
    const ChannelSetup setup = {.model =
                                    channel_model_open(arena, models ? models : "", &api_error),
                                .sample_rate = profile->sample_rate,
                                .samples_per_chip = profile->shape.samples_per_chip,
                                .users = profile->shape.max_users,
                                .signal_power = budget.signal_power,
                                .noise_power = budget.bit_energy / from_db(ebn0_db),
                                .carrier_offset = NAN,
                                .clock_ppm = NAN,
                                .seed = seed};
    return setup.model ? channel_create(arena, &setup, &api_error) : NULL;
}

WeftChannel *weft_channel_create(const WeftProfile *profile, const char *models, double ebn0_db,
                                 uint64_t seed) {
    WeftChannel *self = new_handle_for(profile, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->channel = make_channel(self->arena, unwrap(profile), models, ebn0_db, seed);
    return finish_handle(self, self->channel);
}

void weft_channel_destroy(WeftChannel *channel) {
    free_handle(channel);
}

size_t weft_channel_output_limit(size_t count) {
    return channel_output_limit(count);
}

size_t weft_channel_process(WeftChannel *channel, const float *in, size_t count, float *out) {
    return channel_process(channel->channel, (const cf32 *)in, count, (cf32 *)out);
}
