// The timed parts of a link. See bench.h.
#include "lab/bench.h"

#include "frontend/frontend.h"

enum {
    BLOCK_SAMPLES = 8192,
    RECORDING_SAMPLES = 1 << 20, // at least; with more, memory would be timed as well
    MIN_RECORDED_BURSTS = 3,
    NOISE_SAMPLES = 1 << 19,
};

// Real synchronisation costs a little, and some curves are steep.
static const double most_frame_loss = 0.5;

struct LinkBench {
    const Profile *profile;
    Transmitter *transmitter;
    Message message;
    Receiver *receiver, *searcher;
    Frontend *receiver_input, *searcher_input;
    cf32 *block;
    cf32 *recording, *noise;
    size_t recording_samples;
    uint64_t recording_frames, frames_played;
};

// The pattern's length was the transmitter's own choice, so sending it cannot fail.
static void start_burst(LinkBench *self) {
    Error ignored;
    transmitter_send(self->transmitter, &self->message, NULL, &ignored);
}

static bool record(LinkBench *self, Arena *arena, Channel *channel, Error *error) {
    const size_t burst = burst_samples(self->profile, self->profile->burst_slots);
    const size_t bursts = MAX(MIN_RECORDED_BURSTS, divide_up(RECORDING_SAMPLES, burst));
    self->recording =
        ARENA_NEW(arena, cf32, channel_output_limit(bursts * burst + 2 * BLOCK_SAMPLES));
    self->noise = ARENA_NEW(arena, cf32, channel_output_limit(NOISE_SAMPLES));
    self->block = ARENA_NEW(arena, cf32, BLOCK_SAMPLES);
    if (!arena_ok(arena, error)) {
        return false;
    }
    channel_process(channel, NULL, NOISE_SAMPLES, self->noise);
    cf32 *next = self->recording + channel_process(channel, NULL, BLOCK_SAMPLES, self->recording);
    for (size_t i = 0; i < bursts; i++) {
        start_burst(self);
        self->recording_frames +=
            burst_frames(self->profile, transmitter_header(self->transmitter));
        while (transmitter_remaining(self->transmitter)) {
            const size_t count = transmitter_read(self->transmitter, self->block, BLOCK_SAMPLES);
            next += channel_process(channel, self->block, count, next);
        }
    }
    next += channel_process(channel, NULL, BLOCK_SAMPLES, next);
    self->recording_samples = (size_t)(next - self->recording);
    return true;
}

LinkBench *link_bench_create(Arena *arena, const Experiment *experiment, Error *error) {
    LinkBench *self = ARENA_NEW(arena, LinkBench, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->profile = experiment->profile;
    const ChannelSetup channel_setup = experiment_channel_setup(experiment);
    const ReceiverSetup setup = {.profiles = &self->profile, .profile_count = 1, .user = ALL_USERS};
    Channel *channel = channel_create(arena, &channel_setup, error);
    self->transmitter = transmitter_create(arena, self->profile, ALL_USERS, error);
    self->receiver = receiver_create(arena, &setup, error);
    self->searcher = receiver_create(arena, &setup, error);
    self->receiver_input =
        frontend_create(arena, &(FrontendSetup){.receiver = self->receiver}, error);
    self->searcher_input =
        frontend_create(arena, &(FrontendSetup){.receiver = self->searcher}, error);
    if (!channel || !self->transmitter || !self->receiver_input || !self->searcher_input) {
        return NULL;
    }
    self->message =
        (Message){.kind = PAYLOAD_PATTERN, .length = transmitter_burst_bytes(self->transmitter)};
    return record(self, arena, channel, error) ? self : NULL;
}

void link_bench_transmit(void *context, double *amount) {
    LinkBench *self = context;
    start_burst(self);
    while (transmitter_remaining(self->transmitter)) {
        *amount += (double)transmitter_read(self->transmitter, self->block, BLOCK_SAMPLES);
    }
}

static void play(Frontend *frontend, const cf32 *samples, size_t count, double *amount) {
    for (size_t n = 0; n < count; n += BLOCK_SAMPLES) {
        frontend_push(frontend, samples + n, MIN(count - n, BLOCK_SAMPLES));
    }
    *amount += (double)count;
}

void link_bench_receive(void *context, double *amount) {
    LinkBench *self = context;
    play(self->receiver_input, self->recording, self->recording_samples, amount);
    frontend_flush(self->receiver_input, true);
    self->frames_played += self->recording_frames;
}

void link_bench_search(void *context, double *amount) {
    const LinkBench *self = context;
    play(self->searcher_input, self->noise, NOISE_SAMPLES, amount);
}

double link_bench_frame_loss(const LinkBench *self) {
    return 1.0 -
           (double)receiver_status(self->receiver)->counts.frames_ok / (double)self->frames_played;
}

bool link_bench_check(const LinkBench *self, Error *error) {
    if (link_bench_frame_loss(self) > most_frame_loss) {
        return error_set(error, ERROR_RUNTIME,
                         "%s: the timed receiver lost %.0f%% of its frames at profile.working_ebn0",
                         self->profile->name, 100.0 * link_bench_frame_loss(self));
    }
    return receiver_status(self->searcher)->counts.frames_ok == 0 ||
           error_set(error, ERROR_RUNTIME, "%s: the idle search delivered a frame from noise",
                     self->profile->name);
}
