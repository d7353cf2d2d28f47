// The whole `weft rx` process on a recording, against liquid-dsp's framers and the release.
#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "contest.h"
#include "process.h"

enum {
    BLOCK_SAMPLES = 8192,
    RECORDING_SAMPLES = 30000000,
};

static const double least_delivered = 0.8; // of the frames; a working point loses about 1%

typedef struct Recording {
    Experiment experiment;
    Channel *channel;
    FILE *file; // has no name, so nothing is left behind
    cf32 *sent, *heard;
    size_t samples, frames;
} Recording;

typedef struct WholeRx {
    const char *program;
    const Recording *recording;
} WholeRx;

static void append(Recording *self, const cf32 *sent, size_t count) {
    const size_t heard = channel_process(self->channel, sent, count, self->heard);
    self->samples += fwrite(self->heard, sizeof(cf32), heard, self->file);
}

static bool append_burst(Recording *self, Transmitter *transmitter, Error *error) {
    const Message message = {.kind = PAYLOAD_PATTERN,
                             .length = transmitter_burst_bytes(transmitter)};
    if (!transmitter_send(transmitter, &message, NULL, error)) {
        return false;
    }
    self->frames += burst_frames(self->experiment.profile, transmitter_header(transmitter));
    while (transmitter_remaining(transmitter)) {
        append(self, self->sent, transmitter_read(transmitter, self->sent, BLOCK_SAMPLES));
    }
    return true;
}

static bool fill(Recording *self, Transmitter *transmitter, double samples, Error *error) {
    append(self, NULL, BLOCK_SAMPLES);
    do {
        if (!append_burst(self, transmitter, error)) {
            return false;
        }
    } while ((double)self->samples < samples && !ferror(self->file));
    append(self, NULL, BLOCK_SAMPLES);
    return (fflush(self->file) == 0 && !ferror(self->file)) ||
           error_set(error, ERROR_RUNTIME, "cannot write the recording: %s", strerror(errno));
}

static void close_file(void *file) {
    fclose(file);
}

static Recording *record(Arena *arena, const Contest *contest, Error *error) {
    Recording *self = ARENA_NEW(arena, Recording, 1);
    if (!arena_ok(arena, error) ||
        !bench_experiment(arena, contest->profile, &self->experiment, error)) {
        return NULL;
    }
    FILE *file = tmpfile();
    if (!file) {
        error_set(error, ERROR_RUNTIME, "no temporary file: %s", strerror(errno));
        return NULL;
    }
    self->file = arena_defer(arena, close_file, file);
    self->sent = ARENA_NEW(arena, cf32, BLOCK_SAMPLES);
    self->heard = ARENA_NEW(arena, cf32, channel_output_limit(BLOCK_SAMPLES));
    const ChannelSetup setup = experiment_channel_setup(&self->experiment);
    self->channel = channel_create(arena, &setup, error);
    Transmitter *transmitter =
        transmitter_create(arena, self->experiment.profile, ALL_USERS, error);
    return self->channel && transmitter &&
                   fill(self, transmitter, contest->scale * RECORDING_SAMPLES, error)
               ? self
               : NULL;
}

static bool rx_turn(const Entrant *entrant, double seconds, double *rate, Error *error) {
    (void)seconds; // a turn is the whole recording
    const WholeRx *self = entrant->context;
    const Recording *recording = self->recording;
    char path[32];
    char sample_rate[32];
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(recording->file));
    snprintf(sample_rate, sizeof sample_rate, "--rate=%.0f", recording->experiment.sample_rate);
    const char *command[] = {self->program, "rx",     recording->experiment.profile->name,
                             "--in",        path,     "--format=cf32",
                             sample_rate,   "--fast", "--threads=1",
                             "--json",      NULL};
    Outcome outcome;
    if (!process_run(command, &outcome, error)) {
        return false;
    }
    json_t *summary = json_loads(outcome.last_line, 0, NULL);
    const double delivered = json_number_value(json_object_get(summary, "frames_ok"));
    json_decref(summary);
    *rate = (double)recording->samples / outcome.cpu_seconds;
    return delivered >= least_delivered * (double)recording->frames ||
           error_set(error, ERROR_RUNTIME, "delivered %.0f of %zu frames", delivered,
                     recording->frames);
}

static bool enter_rx(Arena *arena, const char *program, const Recording *recording,
                     Entrant *entrant, Error *error) {
    WholeRx *self = ARENA_NEW(arena, WholeRx, 1);
    if (!recording || !arena_ok(arena, error)) {
        return false;
    }
    *self = (WholeRx){program, recording};
    *entrant = (Entrant){.context = self, .turn = rx_turn};
    return true;
}

bool rx_and_ofdm(Arena *arena, Contest *contest, Error *error) {
    return enter_rx(arena, PEERS_WEFT, record(arena, contest, error), &contest->ours, error) &&
           enter_solo(arena, PEERS_LIQUID_SOLO, "ofdm-receiver", &contest->theirs, error);
}

bool rx_and_flexframe(Arena *arena, Contest *contest, Error *error) {
    return enter_rx(arena, PEERS_WEFT, record(arena, contest, error), &contest->ours, error) &&
           enter_solo(arena, PEERS_LIQUID_SOLO, "flexframe-receiver", &contest->theirs, error);
}

bool rx_and_release(Arena *arena, Contest *contest, Error *error) {
    const Recording *recording = record(arena, contest, error);
    return enter_rx(arena, PEERS_WEFT, recording, &contest->ours, error) &&
           enter_rx(arena, RELEASE_WEFT, recording, &contest->theirs, error);
}
