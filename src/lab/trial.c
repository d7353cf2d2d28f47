#include "lab/trial.h"

#include <string.h>

#include "dsp/random.h"
#include "frontend/frontend.h"
#include "mac/loss_counter.h"
#include "modem/rx/ideal_receiver.h"

enum {
    BLOCK_SAMPLES = 4096,
    LEAD_SAMPLES = 8192, // noise before the first burst lasts from one to two times this
};

struct Trials {
    Experiment experiment;
    double noise_power;
    Transmitter *transmitter;
    Message message;
    Crowd *crowd;
    Channel *channel;    // the first transmitter's
    FrameCounts weakest; // of this trial, with several transmitters
    uint64_t frames_ok_of[MAX_TRANSMITTERS];
    cf32 *sent;               // a block
    cf32 *heard;              // a block or, for the ideal receiver, a burst with its margins
    IdealReceiver *ideal;     // NULL with real synchronisation
    Gaussian *shortcut_noise; // NULL unless the channel allows the shortcut
};

static bool create_ideal_parts(Trials *self, Arena *arena, Error *error) {
    const Experiment *experiment = &self->experiment;
    self->ideal =
        ideal_receiver_create(arena, experiment->profile, experiment->user, NULL, NULL, error);
    if (channel_model_is_white(experiment->channel) && !experiment->estimate_channel &&
        !experiment->make_samples) {
        self->shortcut_noise = gaussian_create(arena, 0, error);
    }
    return self->ideal != NULL;
}

static bool is_crowded(const Trials *self) {
    return self->experiment.crowd.count > 1;
}

// That each transmitter sends in a trial.
static uint64_t frames_each(const Trials *self) {
    const uint64_t bursts = self->experiment.sync == SYNC_IDEAL ? 1 : REAL_TRIAL_BURSTS;
    return bursts * self->message.length / self->experiment.profile->frame_bytes;
}

static bool create_transmitters(Trials *self, Arena *arena, const ChannelSetup *channel,
                                Error *error) {
    const Experiment *experiment = &self->experiment;
    if (is_crowded(self) && channel->ideal) {
        return error_set(error, ERROR_INPUT, "several transmitters need --sync real");
    }
    const int user = crowd_user(&experiment->crowd, experiment->profile, experiment->user, 0);
    self->transmitter = transmitter_create(arena, experiment->profile, user, error);
    if (!self->transmitter) {
        return false;
    }
    self->message =
        (Message){.kind = PAYLOAD_PATTERN, .length = transmitter_burst_bytes(self->transmitter)};
    const CrowdSetup setup = {experiment->crowd, experiment->profile,
                              experiment->user,  self->transmitter,
                              *channel,          frames_each(self)};
    self->crowd = crowd_create(arena, &setup, error);
    return self->crowd != NULL;
}

Trials *trials_create(Arena *arena, const Experiment *experiment, Error *error) {
    const Profile *profile = experiment->profile;
    const ChannelSetup setup = experiment_channel_setup(experiment);
    Trials *self = ARENA_NEW(arena, Trials, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->experiment = *experiment;
    self->noise_power = setup.noise_power;
    if (!create_transmitters(self, arena, &setup, error) ||
        (setup.ideal && !create_ideal_parts(self, arena, error))) {
        return NULL;
    }
    self->channel = medium_channel(crowd_medium(self->crowd), 0);
    const size_t whole_burst = burst_samples(profile, profile->burst_slots) +
                               2 * profile->shape.margin_samples + channel_latency(self->channel);
    self->sent = ARENA_NEW(arena, cf32, BLOCK_SAMPLES);
    self->heard =
        ARENA_NEW(arena, cf32, channel_output_limit(setup.ideal ? whole_burst : BLOCK_SAMPLES));
    return arena_ok(arena, error) ? self : NULL;
}

uint64_t trials_bits(const Trials *self) {
    const CrowdPlan *plan = crowd_plan(self->crowd);
    uint64_t weakest = 0;
    for (size_t i = 0; i < plan->count; i++) {
        weakest += plan->levels_db[i] == 0.0;
    }
    return weakest * frames_each(self) * 8 * self->experiment.profile->frame_bytes;
}

static void decode_ideal_samples(Trials *self) {
    const size_t margin = self->experiment.profile->shape.margin_samples;
    const size_t latency = channel_latency(self->channel);
    cf32 *next = self->heard + margin;
    while (transmitter_remaining(self->transmitter)) {
        const size_t count = transmitter_read(self->transmitter, self->sent, BLOCK_SAMPLES);
        next += channel_process(self->channel, self->sent, count, next);
    }
    channel_process(self->channel, NULL, margin + latency, next);
    ChannelTruth truth = channel_truth(self->channel);
    truth.gains_known = !self->experiment.estimate_channel;
    ideal_receiver_decode(self->ideal, transmitter_header(self->transmitter),
                          self->heard + margin + latency, self->noise_power, &truth);
}

static bool run_ideal(Trials *self, Random *random, FrameCounts *counts, Error *error) {
    if (!transmitter_send(self->transmitter, &self->message, NULL, error)) {
        return false;
    }
    *ideal_receiver_counts(self->ideal) = (FrameCounts){0};
    if (self->shortcut_noise) {
        gaussian_seed(self->shortcut_noise, random_next(random));
    }
    if (!self->shortcut_noise ||
        !ideal_receiver_shortcut(self->ideal, transmitter_header(self->transmitter),
                                 self->noise_power, self->shortcut_noise)) {
        decode_ideal_samples(self);
    }
    *counts = *ideal_receiver_counts(self->ideal);
    return true;
}

static void hear(Trials *self, Frontend *frontend, const cf32 *samples, size_t count) {
    frontend_push(frontend, self->heard,
                  medium_process(crowd_medium(self->crowd), samples, count, self->heard));
}

static void hear_silence(Trials *self, Frontend *frontend, size_t count) {
    for (size_t n = 0; n < count; n += BLOCK_SAMPLES) {
        hear(self, frontend, NULL, MIN(count - n, BLOCK_SAMPLES));
    }
}

static bool hear_bursts(Trials *self, Frontend *frontend, Random *random, Error *error) {
    hear_silence(self, frontend,
                 LEAD_SAMPLES + random_below(random, LEAD_SAMPLES) + crowd_lead(self->crowd));
    for (size_t burst = 0; burst < REAL_TRIAL_BURSTS; burst++) {
        if (!transmitter_send(self->transmitter, &self->message, NULL, error)) {
            return false;
        }
        while (transmitter_remaining(self->transmitter)) {
            hear(self, frontend, self->sent,
                 transmitter_read(self->transmitter, self->sent, BLOCK_SAMPLES));
        }
    }
    while (!crowd_finish(self->crowd)) {
        hear_silence(self, frontend, BLOCK_SAMPLES);
    }
    hear_silence(self, frontend,
                 channel_memory(self->channel) + self->experiment.profile->shape.margin_samples +
                     BLOCK_SAMPLES);
    frontend_flush(frontend, true);
    return true;
}

// A frame's report holds the errors after its last iteration alone.
static void count_by_transmitter(void *context, const FrameReport *frame) {
    Trials *self = context;
    uint64_t place = 0;
    const size_t sender = crowd_sender_of(self->crowd, frame, &place);
    self->frames_ok_of[sender] += frame->ok;
    if (self->experiment.crowd.levels_db[sender] == 0.0) {
        FrameCounts *counts = &self->weakest;
        counts->frames_ok += frame->ok;
        counts->frames_bad += !frame->ok;
        counts->bits += frame->decoded.bits;
        counts->bit_errors += frame->decoded.errors;
        counts->errors_by_iteration[0] = counts->bit_errors;
        counts->iterations += frame->iterations;
    }
}

static bool run_real(Trials *self, Random *random, FrameCounts *counts, Error *error) {
    const ReceiverSetup setup = {.profiles = &self->experiment.profile,
                                 .profile_count = 1,
                                 .user = self->experiment.user,
                                 .on_frame = is_crowded(self) ? count_by_transmitter : NULL,
                                 .context = self,
                                 .no_cancellation = self->experiment.no_cancellation};
    self->weakest = (FrameCounts){0};
    memset(self->frames_ok_of, 0, sizeof self->frames_ok_of);
    Arena *arena = arena_create(error);
    Receiver *receiver = arena ? receiver_create(arena, &setup, error) : NULL;
    Frontend *frontend =
        receiver ? frontend_create(arena, &(FrontendSetup){.receiver = receiver}, error) : NULL;
    const bool ok = frontend && hear_bursts(self, frontend, random, error);
    if (ok) {
        *counts = is_crowded(self) ? self->weakest : receiver_status(receiver)->counts;
    }
    arena_destroy(arena);
    return ok;
}

// Losses are reckoned from what was sent, since a receiver cannot know of all that it missed.
static void count_trial(const Trials *self, const FrameCounts *counts, Tally *tally) {
    const uint64_t frames = trials_bits(self) / (8 * self->experiment.profile->frame_bytes);
    const uint64_t lost = frames - MIN(frames, counts->frames_ok);
    const uint64_t draws_without_fading = self->ideal ? frames : REAL_TRIAL_BURSTS;
    *tally = (Tally){.trials = 1,
                     .failed_trials = lost > 0,
                     .draws = channel_model_is_white(self->experiment.channel) && !is_crowded(self)
                                  ? draws_without_fading
                                  : 1,
                     .frames = frames,
                     .frame_errors = lost,
                     .frames_missed = frames_missed_of(frames, counts),
                     .bits = counts->bits,
                     .bit_errors = counts->bit_errors,
                     .raw_bits = counts->raw_bits,
                     .raw_bit_errors = counts->raw_bit_errors,
                     .iterations = counts->iterations,
                     .bit_error_squares = counts->bit_errors * counts->bit_errors,
                     .frame_error_squares = lost * lost,
                     .worst_bit_errors = counts->bit_errors};
    for (size_t i = 0; i < self->experiment.profile->iterations; i++) {
        tally->errors_by_iteration[i] = counts->errors_by_iteration[i];
    }
    if (is_crowded(self)) {
        tally->transmitters = self->experiment.crowd.count;
        tally->frames_each = frames_each(self);
        memcpy(tally->frames_ok_of, self->frames_ok_of, sizeof self->frames_ok_of);
    }
}

bool trials_run(Trials *self, uint64_t number, Tally *tally, Error *error) {
    const uint64_t level = (uint64_t)llrint(self->experiment.ebn0_db * 1e6);
    Random random = {random_derive(random_derive(self->experiment.seed, level), number)};
    const uint32_t sequence = random_below(&random, SEQUENCE_MODULUS);
    crowd_restart(self->crowd, random_next(&random), sequence);
    FrameCounts counts;
    if (!(self->ideal ? run_ideal : run_real)(self, &random, &counts, error)) {
        return false;
    }
    count_trial(self, &counts, tally);
    return true;
}
