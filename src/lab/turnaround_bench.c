#include "lab/turnaround_bench.h"

#include <string.h>

#include "base/clock.h"
#include "base/ring.h"
#include "base/shipped.h"
#include "lab/bench.h"
#include "station/two_way/node.h"

enum {
    LEAST_REPLIES = 7,
    MOST_REPLIES = 255,
    TURNS_FOR_A_REPLY = 8, // with more, the link has failed
    PACKET_BYTES = 1500,
};

#define SAMPLE_RATE 2e6
#define BLOCK_SECONDS (RING_BLOCK_SAMPLES / SAMPLE_RATE)
#define MARGIN_DB 0.5 // over a mode's threshold, from which rate control takes it

typedef struct Side {
    Node *node;
    Transceiver *transceiver;
    unsigned peer;
    Channel *channel; // from the peer
    cf32 sent[RING_BLOCK_SAMPLES];
    size_t sent_count;
    uint64_t frames_sent;

    // In seconds of the signal, as if it had a core to itself.
    double busy_until;
    double heard_until; // the end of the peer's data that is not yet answered, or INFINITY
    double cpu_seconds; // since then
} Side;

typedef struct Pair {
    Side sides[2];
    cf32 *heard;
    double now;
    size_t turns, replies;
    double cpu_seconds[MOST_REPLIES], delay_seconds[MOST_REPLIES];
} Pair;

static void discard(void *context, const void *bytes, size_t count) {
    (void)context, (void)bytes, (void)count;
}

static bool create_side(Side *self, Arena *arena, const Profile *mode, unsigned address,
                        Error *error) {
    const NodeSetup node = {
        .transceiver.mac = {.address = address,
                            .sample_rate = SAMPLE_RATE,
                            .seed = 1 + address,
                            .half_duplex = true,
                            .has_fixed_mode = true,
                            .fixed_mode = mode->mode},
        .ports = {.data_out = callback_port_open(arena, discard, NULL, error), .peer = 1 - address},
        .seconds = NAN};
    const double sign = address ? 1.0 : -1.0;
    const ChannelSetup channel = {.model = channel_model_open(arena, "awgn,hackrf", error),
                                  .sample_rate = SAMPLE_RATE,
                                  .users = 1,
                                  .signal_power = 1.0,
                                  .noise_power = from_db(-profile_peak_snr_db(mode) - MARGIN_DB),
                                  .carrier_offset = sign * BENCH_CARRIER_OFFSET * SAMPLE_RATE,
                                  .clock_ppm = sign * BENCH_CLOCK_PPM,
                                  .seed = 1 + address};
    self->peer = node.ports.peer;
    self->heard_until = INFINITY;
    self->channel = channel.model ? channel_create(arena, &channel, error) : NULL;
    self->node = self->channel ? node_create(arena, &node, error) : NULL;
    self->transceiver = self->node ? node_transceiver(self->node) : NULL;
    return self->node != NULL;
}

static void fill_queue(const Side *self) {
    static const uint8_t payload[PACKET_BYTES]; // the modem scrambles it
    const StationPacket packet = {.service = SERVICE_DATAGRAM,
                                  .destination = self->peer,
                                  .bytes = payload,
                                  .length = sizeof payload};
    Mac *mac = transceiver_mac(self->transceiver);
    for (bool taken = true; taken;) {
        taken = mac_has_room(mac, &packet) && mac_send(mac, &packet);
    }
}

// Work that was still to do when the peer's last sample came counts too.
static void account(Side *self, double now, double cpu_seconds) {
    if (now >= self->heard_until && now - BLOCK_SECONDS < self->heard_until) {
        self->cpu_seconds = fmax(self->busy_until - self->heard_until, 0.0);
    }
    self->cpu_seconds += cpu_seconds;
    self->busy_until = fmax(self->busy_until, now) + cpu_seconds;
}

static void note_turn(Pair *self, Side *side, Side *other) {
    if (self->now >= side->heard_until && self->replies < MOST_REPLIES) {
        self->cpu_seconds[self->replies] = side->cpu_seconds;
        self->delay_seconds[self->replies++] = side->busy_until - side->heard_until;
    }
    MacStatus status;
    mac_status(transceiver_mac(side->transceiver), &status);
    const size_t samples =
        side->sent_count + transceiver_remaining(side->transceiver) - GAP_SAMPLES;
    const bool has_data = status.frames_sent > side->frames_sent;
    side->frames_sent = status.frames_sent;
    side->heard_until = INFINITY;
    other->heard_until = has_data ? self->now + (double)samples / SAMPLE_RATE : INFINITY;
    self->turns++;
}

// Does with one block what the RX thread does, and then the TX thread if a turn starts. The rest of
// a turn is modulated while its start is on the air, so that is not timed.
static bool take_block(Pair *self, Side *side, Side *other, const cf32 *arriving, Error *error) {
    fill_queue(side);
    const size_t count = channel_process(side->channel, arriving, RING_BLOCK_SAMPLES, self->heard);
    const double start = thread_cpu_seconds();
    transceiver_push(side->transceiver, self->heard, count);
    if (!node_serve(side->node, error)) {
        return false;
    }
    const bool starts_turn = transceiver_start_turn(side->transceiver);
    const double received = thread_cpu_seconds();
    side->sent_count = transceiver_modulate(side->transceiver, side->sent, RING_BLOCK_SAMPLES);
    account(side, self->now, (starts_turn ? thread_cpu_seconds() : received) - start);
    memset(side->sent + side->sent_count, 0,
           (RING_BLOCK_SAMPLES - side->sent_count) * sizeof(cf32));
    if (starts_turn) {
        note_turn(self, side, other);
    }
    return true;
}

static bool take_turns(Pair *self, Arena *arena, double seconds, Error *error) {
    cf32 *first_sent = ARENA_NEW(arena, cf32, RING_BLOCK_SAMPLES);
    self->heard = ARENA_NEW(arena, cf32, channel_output_limit(RING_BLOCK_SAMPLES));
    Side *first = &self->sides[0];
    Side *second = &self->sides[1];
    const double deadline = thread_cpu_seconds() + seconds;
    bool ok = arena_ok(arena, error);
    while (ok && (self->replies < LEAST_REPLIES ||
                  (self->replies < MOST_REPLIES && thread_cpu_seconds() < deadline))) {
        if (self->turns > TURNS_FOR_A_REPLY * (self->replies + LEAST_REPLIES)) {
            return error_set(error, ERROR_RUNTIME, "the timed stations do not answer each other");
        }
        self->now += BLOCK_SECONDS;
        memcpy(first_sent, first->sent, sizeof first->sent);
        ok = take_block(self, first, second, second->sent, error) &&
             take_block(self, second, first, first_sent, error);
    }
    return ok;
}

static double frame_loss(Pair *self) {
    uint64_t good = 0;
    uint64_t bad = 0;
    for (Side *side = self->sides; side < self->sides + 2; side++) {
        good += node_status(side->node)->mac.frames_ok;
        bad += node_status(side->node)->mac.frames_bad;
    }
    return (double)bad / (double)(good + bad);
}

static bool measure(Arena *arena, const char *name, double seconds, Turnaround *result,
                    Error *error) {
    Pair *self = ARENA_NEW(arena, Pair, 1);
    const Profile *mode = profile_open_in(arena, name, NULL, 0, error);
    if (!mode || !arena_ok(arena, error) || !create_side(&self->sides[0], arena, mode, 0, error) ||
        !create_side(&self->sides[1], arena, mode, 1, error) ||
        !take_turns(self, arena, seconds, error)) {
        return false;
    }
    *result = (Turnaround){.payload_bps = SAMPLE_RATE * profile_budget(mode, 1).bits_per_sample,
                           .cpu_seconds = bench_median(self->cpu_seconds, self->replies),
                           .delay_seconds = bench_median(self->delay_seconds, self->replies),
                           .frame_loss = frame_loss(self)};
    result->worst_cpu_seconds = self->cpu_seconds[self->replies - 1]; // the median has sorted them
    return result->frame_loss < 0.5 ||
           error_set(error, ERROR_RUNTIME, "%s: the timed stations lost %.0f%% of their frames",
                     name, 100.0 * result->frame_loss);
}

bool bench_is_mode(const char *profile) {
    return strncmp(profile, "mode-", strlen("mode-")) == 0 && shipped_find("", profile);
}

bool bench_turnaround(const char *profile, double seconds, Turnaround *result, Error *error) {
    Arena *arena = arena_create(error);
    const bool ok = arena && measure(arena, profile, seconds, result, error);
    arena_destroy(arena);
    return ok;
}
