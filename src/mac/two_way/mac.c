// The protocol's setup, its clock, and what its user sees.
#include <stdio.h>
#include <string.h>

#include "mac/two_way/state.h"

enum {
    QUEUE_BYTES = 1 << 19,          // for one destination and service
    LEAST_IP_QUEUE_BYTES = 1 << 13, // five full packets
    IP_QUEUE_TURNS = 2,
};

#define MEASURE_SECONDS 0.5
#define GOODPUT_MEMORY_SECONDS 2.0

static bool check_ladder(const Ladder *ladder, Error *error) {
    for (const Rung *rung = ladder->rungs; rung < ladder->rungs + ladder->count; rung++) {
        if (rung->short_frame.bytes < CONTROL_FRAME_BYTES || isnan(rung->threshold_db)) {
            return error_set(error, ERROR_INPUT,
                             "mode %u needs a sensitivity, and frames of at least %d bytes",
                             rung->mode, CONTROL_FRAME_BYTES);
        }
    }
    return ladder->count > 0 || error_set(error, ERROR_INPUT, "a station needs modes");
}

static bool check_setup(const MacSetup *setup, Error *error) {
    if (setup->address > MAX_ADDRESS) {
        return error_set(error, ERROR_INPUT, "address %u: stations have 0 to %d", setup->address,
                         MAX_ADDRESS);
    }
    if (setup->call_sign && (!*setup->call_sign || !morse_can_send(setup->call_sign))) {
        return error_set(error, ERROR_INPUT, "a call sign has 1 to %d letters, figures, / and -",
                         MAX_CALL_SIGN);
    }
    const bool times_are_sound =
        setup->latency >= 0.0 && setup->turnaround >= 0.0 && setup->answer_wait >= 0.0;
    return (setup->sample_rate >= 1e3 && times_are_sound && setup->duty >= 0.0) ||
           error_set(error, ERROR_INPUT,
                     "a station needs 1000 samples a second or more, and no negative time or duty");
}

static bool find_fixed_rung(Mac *self, Error *error) {
    const Ladder *ladder = &self->ladder;
    self->fixed_rung = ADAPTIVE;
    for (unsigned rung = 0; rung < ladder->count && self->setup.has_fixed_mode; rung++) {
        if (ladder->rungs[rung].mode == self->setup.fixed_mode) {
            self->fixed_rung = (int)rung;
        }
    }
    return !self->setup.has_fixed_mode || self->fixed_rung != ADAPTIVE ||
           error_set(error, ERROR_INPUT, "there is no mode %u; the modes are %u to %u",
                     self->setup.fixed_mode, ladder->rungs[0].mode,
                     ladder->rungs[ladder->count - 1].mode);
}

static bool set_manners(Mac *self, Error *error) {
    const MacSetup *setup = &self->setup;
    snprintf(self->call_sign, sizeof self->call_sign, "%s",
             setup->call_sign ? setup->call_sign : "");
    morse_init(&self->morse, self->call_sign, setup->sample_rate);
    duty_init(&self->duty, setup->duty > 0.0 ? setup->duty : 1.0, setup->sample_rate);
    const Samples least = self->morse.samples + 2 * ladder_control_samples(&self->ladder, 0);
    return duty_room(&self->duty) > least ||
           error_set(error, ERROR_INPUT,
                     "a duty of %g%% is too little: a call%s can take %.1f s of the hour",
                     100.0 * setup->duty, *self->call_sign ? " with the call sign in Morse" : "",
                     mac_seconds(self, least));
}

static bool allocate(Mac *self, Arena *arena, Error *error) {
    size_t largest = 0;
    for (unsigned rung = 0; rung < self->ladder.count; rung++) {
        largest = MAX(largest, self->ladder.rungs[rung].long_frame.bytes);
    }
    self->frames[0] = ARENA_NEW(arena, uint8_t, largest);
    self->frames[1] = arena_allocate(arena, MAX_TURN_FRAMES, largest);
    for (Peer *peer = self->peers; peer < self->peers + MAX_PEERS; peer++) {
        peer->sender.window = byte_window_create(arena);
        peer->receiver.window = byte_window_create(arena);
        peer->broadcast = ARENA_NEW(arena, Broadcast, 1);
    }
    self->queue = packet_queue_create(arena, error);
    return arena_ok(arena, error);
}

Mac *mac_create(Arena *arena, const MacSetup *setup, const Ladder *ladder, Error *error) {
    Mac *self = ARENA_NEW(arena, Mac, 1);
    if (!check_setup(setup, error) || !check_ladder(ladder, error) || !arena_ok(arena, error)) {
        return NULL;
    }
    self->setup = *setup;
    self->ladder = *ladder;
    self->random = (Random){random_derive(setup->seed, setup->address)};
    self->last_nonce =
        (1 + random_below(&self->random, UINT16_MAX)) << 16 | random_below(&self->random, 1 << 16);
    self->broadcast.tag = self->last_nonce;
    self->turnaround = mac_samples(self, setup->turnaround);
    self->first_turn_at = INT64_MAX;
    self->totals.rtt_seconds = NAN;
    mac_set_latency(self, setup->latency);
    access_back_off(self, 0, 4);
    return find_fixed_rung(self, error) && set_manners(self, error) && allocate(self, arena, error)
               ? self
               : NULL;
}

void mac_set_latency(Mac *self, double seconds) {
    self->latency = mac_samples(self, seconds);
}

bool mac_is_half_duplex(const Mac *self) {
    return self->setup.half_duplex;
}

// TCP fills any queue, and all of it is delay.
static size_t queue_limit(const Mac *self, const StationPacket *packet) {
    if (packet->service != SERVICE_IP) {
        return QUEUE_BYTES;
    }
    double bytes = LEAST_IP_QUEUE_BYTES;
    FOR_EACH_PEER (peer, self) {
        if (peer->address == packet->destination) {
            const double turn_bits = ladder_bits_per_sample(&self->ladder, peer->rate.rung) *
                                     (double)turn_usual_length(self, peer);
            bytes = fmax(bytes, IP_QUEUE_TURNS * turn_bits / 8.0);
        }
    }
    return (size_t)bytes;
}

static bool is_sendable(const Mac *self, const StationPacket *packet) {
    return packet->service > SERVICE_FILE_DATA && packet->service < SERVICE_COUNT &&
           packet->length <= MAX_PACKET_BYTES && packet->destination <= ADDRESS_BROADCAST &&
           packet->destination != self->setup.address;
}

bool mac_has_room(const Mac *self, const StationPacket *packet) {
    return is_sendable(self, packet) &&
           packet_queue_has_room(self->queue, packet, queue_limit(self, packet));
}

bool mac_send(Mac *self, const StationPacket *packet) {
    if (!is_sendable(self, packet) ||
        (packet->destination != ADDRESS_BROADCAST && !peer_admit(self, packet->destination))) {
        self->totals.packets_dropped++;
        return false;
    }
    return packet_queue_add(self->queue, packet, queue_limit(self, packet));
}

void mac_send_file(Mac *self, const FileSource *source, unsigned peer) {
    const bool is_reachable =
        peer <= MAX_ADDRESS && peer != self->setup.address && peer_admit(self, peer);
    file_transfers_send(&self->files, source, peer);
    if (!is_reachable) {
        file_transfers_give_up(&self->files, peer, FILE_NO_ANSWER);
    }
}

void mac_receive_file(Mac *self, const FileStore *store, unsigned sender) {
    file_transfers_receive(&self->files, store, sender);
}

void mac_sign_off(Mac *self) {
    self->call_sign_due = self->signing_off ? self->call_sign_due : self->now;
    self->signing_off = true;
}

static void measure_goodput(Goodput *goodput, uint64_t bytes, double seconds) {
    const double latest = 8.0 * (double)(bytes - goodput->bytes) / seconds;
    goodput->bps += (latest - goodput->bps) * (1.0 - exp(-seconds / GOODPUT_MEMORY_SECONDS));
    goodput->bps = goodput->bps < 1.0 ? 0.0 : goodput->bps;
    goodput->bytes = bytes;
}

void mac_advance(Mac *self, Samples now) {
    self->now = now;
    duty_advance(&self->duty, now);
    const double unmeasured = mac_seconds(self, now - self->measured_at);
    FOR_EACH_PEER (peer, self) {
        const HeardTurn *heard = &peer->link.heard;
        if (heard->is_open && now >= heard->end + self->report_lag) {
            hearing_close_turn(self, peer);
        }
        access_check_deadline(self, peer);
        if (unmeasured >= MEASURE_SECONDS) {
            measure_goodput(&peer->tx_goodput, peer->sender.payload_bytes, unmeasured);
            measure_goodput(&peer->rx_goodput, peer->bytes_received, unmeasured);
            peer_check_health(self, peer);
        }
    }
    self->measured_at = unmeasured >= MEASURE_SECONDS ? now : self->measured_at;
}

static PeerStatus describe_peer(const Mac *self, const Peer *peer) {
    PeerStatus status = {
        .address = peer->address,
        .linked = peer->link.confirmed,
        .tx_mode = peer->tx_mode,
        .rx_mode = peer->rx_mode,
        .tx_snr_db = peer->rate.snr_db,
        .rx_snr_db = peer->snr_db,
        .tx_goodput_bps = peer->tx_goodput.bps,
        .rx_goodput_bps = peer->rx_goodput.bps,
        .rtt_seconds = peer->rtt_seconds,
        .silent_seconds =
            peer->heard_at == LONG_AGO ? NAN : mac_seconds(self, self->now - peer->heard_at),
        .bytes_sent = peer->sender.payload_bytes,
        .bytes_received = peer->bytes_received,
        .frames_sent = peer->sender.frames,
        .retransmissions = peer->sender.retransmissions,
        .resets = peer->resets,
        .waiting_bytes =
            arq_sender_backlog(&peer->sender) + packet_queue_bytes(self->queue, peer->address),
    };
    memcpy(status.call_sign, peer->call_sign, sizeof status.call_sign);
    return status;
}

// That of the direction with the most traffic lately or, failing that, in all.
static int busiest_mode(const MacStatus *status) {
    int mode = UNKNOWN_MODE;
    double most = -1.0;
    for (const PeerStatus *peer = status->peers; peer < status->peers + status->peer_count;
         peer++) {
        const double sent = peer->tx_goodput_bps + log1p((double)peer->bytes_sent);
        const double received = peer->rx_goodput_bps + log1p((double)peer->bytes_received);
        if (peer->tx_mode != UNKNOWN_MODE && sent > most) {
            mode = peer->tx_mode;
            most = sent;
        }
        if (peer->rx_mode != UNKNOWN_MODE && received > most) {
            mode = peer->rx_mode;
            most = received;
        }
    }
    return mode;
}

void mac_status(const Mac *self, MacStatus *status) {
    *status = self->totals;
    status->address = self->setup.address;
    status->seconds = mac_seconds(self, self->now);
    const double bits = 8.0 * (double)(status->bytes_sent + status->bytes_received);
    status->goodput_bps =
        self->last_payload_at > self->first_turn_at
            ? bits / mac_seconds(self, self->last_payload_at - self->first_turn_at)
            : 0.0;
    status->packets_dropped += packet_queue_drops(self->queue);
    status->sending = self->files.sending;
    status->receiving = self->files.receiving;
    const bool is_silent = self->now >= self->turn.end;
    status->signed_off = self->signing_off && !self->owes_call_sign && is_silent;
    status->idle = is_silent && !self->broadcast.unfinished &&
                   packet_queue_bytes(self->queue, ADDRESS_BROADCAST) == 0;
    FOR_EACH_PEER (peer, self) {
        status->peers[status->peer_count++] = describe_peer(self, peer);
        status->idle &=
            !peer_has_data(self, peer) && !peer->link.heard.is_open && !peer->link.has_floor;
    }
    status->mode = busiest_mode(status);
}
