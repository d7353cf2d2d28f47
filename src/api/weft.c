// The public functions: thin handles over the modem and the channel.
#include "weft/weft.h"

#include <string.h>

#include "channel/channel.h"
#include "frontend/finder.h"
#include "mac/loss_counter.h"
#include "mac/reassembler.h"
#include "mac/segment.h"
#include "port/port.h"

static _Thread_local Error last_error;

// Every handle but the profile starts with the arena that holds it.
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

struct WeftReceiver {
    Arena *arena;
    LossCounter *losses;
    const Profile *profile;
    Finder *finder;
    Receiver *receiver;
    Reassembler *reassembler;
    Port *output;
};

static const Profile *unwrap(const WeftProfile *profile) {
    return (const Profile *)profile;
}

static void *new_handle(const WeftProfile *profile, size_t size) {
    if (!profile) {
        error_set(&last_error, ERROR_INPUT, "the profile is NULL");
        return NULL;
    }
    Arena *arena = arena_create(&last_error);
    Arena **handle = arena ? arena_allocate(arena, 1, size) : NULL;
    if (arena && !arena_ok(arena, &last_error)) {
        arena_destroy(arena);
    }
    if (handle) {
        *handle = arena;
    }
    return handle;
}

static void free_handle(void *handle) {
    arena_destroy(handle ? *(Arena **)handle : NULL);
}

// Keeps the handle only if its object was made.
static void *finish_handle(void *handle, const void *object) {
    if (!object) {
        free_handle(handle);
    }
    return object ? handle : NULL;
}

const char *weft_version(void) {
    return WEFT_VERSION_TEXT;
}

const char *weft_last_error(void) {
    return last_error.message;
}

WeftProfile *weft_profile_open(const char *name, const char *const *overrides) {
    size_t count = 0;
    while (overrides && overrides[count]) {
        count++;
    }
    return (WeftProfile *)profile_open(name ? name : "", overrides, count, &last_error);
}

void weft_profile_close(WeftProfile *profile) {
    profile_close((Profile *)profile);
}

double weft_profile_sample_rate(const WeftProfile *profile) {
    return unwrap(profile)->sample_rate;
}

WeftTransmitter *weft_transmitter_create(const WeftProfile *profile) {
    WeftTransmitter *self = new_handle(profile, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->transmitter = transmitter_create(self->arena, unwrap(profile), ALL_USERS, &last_error);
    self->segmenter = segmenter_create(self->arena, self->transmitter, &last_error);
    return finish_handle(self, self->segmenter);
}

void weft_transmitter_destroy(WeftTransmitter *transmitter) {
    free_handle(transmitter);
}

int weft_transmitter_send(WeftTransmitter *transmitter, const void *bytes, size_t length) {
    if (transmitter_remaining(transmitter->transmitter) > 0) {
        error_set(&last_error, ERROR_INPUT, "the last burst has not been read to its end");
        return -1;
    }
    const Message message = {.kind = PAYLOAD_DATAGRAM, .length = length};
    if (!transmitter_check(transmitter->transmitter, &message, &last_error)) {
        return -1;
    }
    if (length > 0) {
        memcpy(transmitter->message, bytes, length);
    }
    return segmenter_send(transmitter->segmenter, &message, transmitter->message, &last_error) ? 0
                                                                                               : -1;
}

size_t weft_transmitter_read(WeftTransmitter *transmitter, float *samples, size_t capacity) {
    return transmitter_read(transmitter->transmitter, (cf32 *)samples, capacity);
}

static Channel *make_channel(Arena *arena, const Profile *profile, const char *models,
                             double ebn0_db, uint64_t seed) {
    if (!(ebn0_db >= -100.0)) {
        error_set(&last_error, ERROR_INPUT, "an Eb/N0 of %g dB; it must be -100 or more", ebn0_db);
        return NULL;
    }
    const LinkBudget budget = profile_budget(profile, profile->users);
    const ChannelSetup setup = {.model =
                                    channel_model_open(arena, models ? models : "", &last_error),
                                .sample_rate = profile->sample_rate,
                                .samples_per_chip = profile->shape.samples_per_chip,
                                .users = profile->shape.max_users,
                                .signal_power = budget.signal_power,
                                .noise_power = budget.bit_energy / from_db(ebn0_db),
                                .carrier_offset = NAN,
                                .clock_ppm = NAN,
                                .seed = seed};
    return setup.model ? channel_create(arena, &setup, &last_error) : NULL;
}

WeftChannel *weft_channel_create(const WeftProfile *profile, const char *models, double ebn0_db,
                                 uint64_t seed) {
    WeftChannel *self = new_handle(profile, sizeof *self);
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

static void take_frame(void *context, const FrameReport *frame) {
    WeftReceiver *self = context;
    Segment segment;
    Packet packet;
    if (reassembler_take(self->reassembler, segment_open(frame, &segment), &packet)) {
        self->output->operations->write(self->output, packet.bytes, packet.data_length,
                                        &last_error);
    }
}

WeftReceiver *weft_receiver_create(const WeftProfile *profile, WeftMessageHandler *handler,
                                   void *context) {
    WeftReceiver *self = new_handle(profile, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->reassembler = reassembler_create(self->arena, &last_error);
    self->output = callback_port_open(self->arena, handler, context, &last_error);
    self->losses = loss_counter_create(self->arena, ALL_USERS, &last_error);
    const Profile *only = unwrap(profile);
    const ReceiverSetup setup = {.profiles = &only,
                                 .profile_count = 1,
                                 .user = ALL_USERS,
                                 .on_frame = handler ? take_frame : NULL,
                                 .context = self,
                                 .monitor = loss_counter_monitor(self->losses)};
    self->receiver = self->output ? receiver_create(self->arena, &setup, &last_error) : NULL;
    self->profile = only;
    // The caller's rate is unknown, so only offsets and the mirror image are searched.
    const FinderSetup finder = {
        .search = {.profiles = &self->profile,
                   .profile_count = 1,
                   .source_rate = only->sample_rate,
                   .live = true,
                   .own_signal = true},
        .frontend =
            frontend_create(self->arena, &(FrontendSetup){.receiver = self->receiver}, &last_error),
        .receiver = self->receiver};
    self->finder = finder_create(self->arena, &finder, &last_error);
    return finish_handle(self, self->finder);
}

void weft_receiver_destroy(WeftReceiver *receiver) {
    free_handle(receiver);
}

void weft_receiver_push(WeftReceiver *receiver, const float *samples, size_t count) {
    finder_push(receiver->finder, (const cf32 *)samples, count);
}

void weft_receiver_flush(WeftReceiver *receiver) {
    finder_flush(receiver->finder, true, true);
}

double weft_receiver_reading(const WeftReceiver *receiver, WeftReading reading) {
    const ReceiverStatus *status = receiver_status(receiver->receiver);
    const Tuning tuning = finder_status(receiver->finder).tuning;
    switch (reading) {
    case WEFT_FRAMES_OK:
        return (double)status->counts.frames_ok;
    case WEFT_FRAMES_BAD:
        return (double)status->counts.frames_bad;
    case WEFT_FRAMES_MISSED:
        return (double)loss_counter_complete(receiver->losses, &status->counts).frames_missed;
    case WEFT_EBN0_DB:
        return status->estimates.ebn0_db;
    case WEFT_CARRIER_OFFSET:
        return status->estimates.carrier_offset + tuning_true_offset(&tuning);
    case WEFT_CLOCK_PPM:
        return status->estimates.clock_ppm;
    }
    return NAN;
}
