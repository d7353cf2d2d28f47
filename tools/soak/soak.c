// Usage: weft-soak [MINUTES]
// One receiver hears every shipped profile in random turns, through changing channels, levels and
// breaks. It fails if a wrong byte is delivered or memory grows.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "base/clock.h"
#include "base/shipped.h"
#include "base/units.h"
#include "dsp/random.h"
#include "frontend/frontend.h"
#include "lab/experiment.h"
#include "mac/loss_counter.h"
#include "mac/segment.h"

enum {
    MAX_PROFILES = 128,
    BLOCK = 8192,
    TURN_SAMPLES = 2000000,
    WARM_UP_TURNS = 600, // by then every profile has touched its buffers
    FIRST_SEQUENCE = SEQUENCE_MODULUS - 3000,
};

#define ALLOWED_GROWTH 1.1

typedef struct Soak {
    Random random;
    const Profile *profiles[MAX_PROFILES];
    Transmitter *transmitters[MAX_PROFILES];
    size_t profile_count;
    LossCounter *losses;
    Frontend *frontend;
    Receiver *receiver;
    uint64_t offset, samples, wraps, right_bytes, wrong_bytes;
    uint8_t message[MAX_BURST_BYTES];
    cf32 sent[BLOCK], heard[2 * BLOCK];
} Soak;

static uint8_t stream_byte(uint64_t offset) {
    return (uint8_t)random_next(&(Random){offset});
}

static void check_frame(void *context, const FrameReport *frame) {
    Soak *self = context;
    Segment segment;
    frame = segment_open(frame, &segment);
    const uint64_t offset = frame->header->message.offset + frame->message_offset;
    for (size_t i = 0; frame->ok && i < frame->length; i++) {
        const bool right = frame->bytes[i] == stream_byte(offset + i);
        self->right_bytes += right;
        self->wrong_bytes += !right;
    }
}

static bool prepare(Soak *self, Arena *arena, Error *error) {
    for (size_t i = 0; i < MAX_PROFILES && shipped_at("", i); i = ++self->profile_count) {
        self->profiles[i] = profile_open_in(arena, shipped_at("", i)->name, NULL, 0, error);
        if (!self->profiles[i] || !(self->transmitters[i] = transmitter_create(
                                        arena, self->profiles[i], ALL_USERS, error))) {
            return false;
        }
        transmitter_set_sequence(self->transmitters[i], FIRST_SEQUENCE);
    }
    if (!(self->losses = loss_counter_create(arena, ALL_USERS, error))) {
        return false;
    }
    const ReceiverSetup setup = {.profiles = self->profiles,
                                 .profile_count = self->profile_count,
                                 .user = ALL_USERS,
                                 .on_frame = check_frame,
                                 .context = self,
                                 .monitor = loss_counter_monitor(self->losses)};
    self->receiver = receiver_create(arena, &setup, error);
    self->frontend = frontend_create(arena, &(FrontendSetup){.receiver = self->receiver}, error);
    return self->frontend;
}

static Channel *draw_channel(Soak *self, Arena *arena, const Profile *profile, Error *error) {
    static const char *const names[] = {"awgn",          "awgn,hackrf", "echo,limesdr",
                                        "mc-b,hackrf",   "ds-4path",    "4d-rician,hackrf",
                                        "awgn,amplifier"};
    const ChannelModel *model =
        channel_model_open(arena, names[random_below(&self->random, COUNT_OF(names))], error);
    if (!model) {
        return NULL;
    }
    Experiment experiment = experiment_default(profile, model);
    experiment.ebn0_db += 10.0 * random_uniform(&self->random) - 2.0;
    experiment.carrier_offset = 0.1 * (random_uniform(&self->random) - 0.5) * profile->sample_rate;
    experiment.clock_ppm = 100.0 * (random_uniform(&self->random) - 0.5);
    ChannelSetup setup = experiment_channel_setup(&experiment);
    setup.seed = random_next(&self->random);
    return channel_create(arena, &setup, error);
}

// One block in a thousand never reaches the receiver.
static bool send_burst(Soak *self, Transmitter *transmitter, Segmenter *segmenter, Channel *channel,
                       Error *error) {
    const uint32_t most = (uint32_t)transmitter_burst_bytes(transmitter);
    const Message message = {PAYLOAD_STREAM, random_below(&self->random, most + 1), self->offset, 0,
                             false};
    for (size_t i = 0; i < message.length; i++) {
        self->message[i] = stream_byte(self->offset++);
    }
    const uint32_t last_sequence = transmitter_header(transmitter)->sequence;
    if (!segmenter_send(segmenter, &message, self->message, error)) {
        return false;
    }
    self->wraps += transmitter_header(transmitter)->sequence < last_sequence;
    for (size_t count; (count = transmitter_read(transmitter, self->sent, BLOCK)) > 0;) {
        count = channel_process(channel, self->sent, count, self->heard);
        count = random_below(&self->random, 1000) == 0 ? 0 : count;
        frontend_push(self->frontend, self->heard, count);
        self->samples += count;
    }
    return true;
}

static bool take_turn(Soak *self, Error *error) {
    const size_t choice = random_below(&self->random, (uint32_t)self->profile_count);
    Arena *arena = arena_create(error);
    Channel *channel = arena ? draw_channel(self, arena, self->profiles[choice], error) : NULL;
    Segmenter *segmenter =
        channel ? segmenter_create(arena, self->transmitters[choice], error) : NULL;
    bool ok = segmenter;
    for (const uint64_t end = self->samples + TURN_SAMPLES; ok && self->samples < end;) {
        ok = send_burst(self, self->transmitters[choice], segmenter, channel, error);
    }
    arena_destroy(arena);
    return ok;
}

static double peak_megabytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024.0;
}

static void print_state(const Soak *self, double minutes) {
    const FrameCounts counts =
        loss_counter_complete(self->losses, &receiver_status(self->receiver)->counts);
    printf("%4.0f min: %.3g samples, %" PRIu64 " wraps, frames %" PRIu64 " good %" PRIu64
           " bad %" PRIu64 " missed, bytes %" PRIu64 " right %" PRIu64 " wrong, %.1f MB\n",
           minutes, (double)self->samples, self->wraps, counts.frames_ok, counts.frames_bad,
           counts.frames_missed, self->right_bytes, self->wrong_bytes, peak_megabytes());
    fflush(stdout);
}

static bool run(Soak *self, double minutes, Error *error) {
    const double start = wall_seconds();
    double warm_megabytes = INFINITY;
    double elapsed = 0.0;
    for (unsigned turn = 0, printed = 0; elapsed < minutes; turn++) {
        if (!take_turn(self, error)) {
            return false;
        }
        warm_megabytes = turn == WARM_UP_TURNS ? peak_megabytes() : warm_megabytes;
        elapsed = (wall_seconds() - start) / 60.0;
        if (elapsed >= printed + 1 || elapsed >= minutes) {
            printed++;
            print_state(self, elapsed);
        }
    }
    if (self->wrong_bytes > 0 || self->right_bytes == 0) {
        return error_set(error, ERROR_RUNTIME, "wrong bytes, or none, were delivered");
    }
    if (isinf(warm_megabytes)) {
        return error_set(error, ERROR_RUNTIME, "too short a run to judge its memory");
    }
    return peak_megabytes() <= ALLOWED_GROWTH * warm_megabytes ||
           error_set(error, ERROR_RUNTIME, "memory grew from %.1f MB", warm_megabytes);
}

int main(int argc, char **argv) {
    static Soak soak;
    Error error;
    double minutes = 30.0;
    Arena *arena = arena_create(&error);
    const bool ok = arena && (argc < 2 || parse_quantity(argv[1], NULL, &minutes, &error)) &&
                    prepare(&soak, arena, &error) && run(&soak, minutes, &error);
    if (!ok) {
        fprintf(stderr, "weft-soak: %s\n", error.message);
    }
    arena_destroy(arena);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
