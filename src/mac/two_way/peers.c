// The stations that this one knows, and the life of its link with each.
#include "base/log.h"
#include "mac/two_way/state.h"

enum {
    LEAST_STUCK_TURNS = 30,
    GREETING_TRIES = 6,
};

#define GIVE_UP_SECONDS 60.0
#define COMPANY_SECONDS 10.0
#define COPY_SECONDS 10.0
#define KEEPALIVE_SECONDS 1.0
#define STALE_SECONDS 10.0

Peer *peer_find(Mac *self, unsigned address) {
    FOR_EACH_PEER (peer, self) {
        if (peer->address == address) {
            return peer;
        }
    }
    return NULL;
}

static void start_link(Mac *self, Peer *peer) {
    self->totals.packets_dropped += arq_sender_reset(&peer->sender);
    arq_receiver_reset(&peer->receiver);
    file_transfers_link_reset(&self->files, peer->address);
    self->last_nonce = (self->last_nonce & 0xFFFF0000) | ((self->last_nonce + 1) & 0xFFFF);
    peer->link = (Link){.own_nonce = self->last_nonce,
                        .heard.end = LONG_AGO,
                        .flowing_at = self->now,
                        .reported_snr_db = NAN};
}

void peer_reset_link(Mac *self, Peer *peer) {
    peer->resets += peer->link.peer_nonce != 0;
    start_link(self, peer);
}

// A free place, or that of the idle peer which has been silent for longest.
static Peer *find_place(Mac *self) {
    Peer *place = NULL;
    for (Peer *peer = self->peers; peer < self->peers + MAX_PEERS; peer++) {
        if (!peer->used) {
            return peer;
        }
        const bool in_use = peer_has_data(self, peer) ||
                            file_transfers_send_to(&self->files, peer->address) ||
                            self->now - peer->heard_at < mac_samples(self, COMPANY_SECONDS);
        if (!in_use && (!place || peer->heard_at < place->heard_at)) {
            place = peer;
        }
    }
    return place;
}

Peer *peer_admit(Mac *self, unsigned address) {
    Peer *peer = peer_find(self, address);
    if (peer || !(peer = find_place(self))) {
        return peer;
    }
    if (peer->used) {
        start_link(self, peer);
    }
    *peer = (Peer){.used = true,
                   .address = address,
                   .sender.window = peer->sender.window,
                   .receiver = {.window = peer->receiver.window, .places = &self->places},
                   .broadcast = peer->broadcast,
                   .heard_at = LONG_AGO,
                   .opened_at = LONG_AGO,
                   .reported_at = LONG_AGO,
                   .data_heard_at = LONG_AGO,
                   .snr_db = NAN,
                   .answer_delay = -1,
                   .rtt_seconds = NAN,
                   .tx_mode = UNKNOWN_MODE,
                   .rx_mode = UNKNOWN_MODE};
    rate_control_init(&peer->rate, &self->ladder, self->fixed_rung);
    start_link(self, peer);
    return peer;
}

bool peer_has_data(const Mac *self, const Peer *peer) {
    return arq_sender_backlog(&peer->sender) > 0 ||
           packet_queue_bytes(self->queue, peer->address) > 0 ||
           file_transfers_have_packet(&self->files, peer->address);
}

// A sender that waits for a file's confirmation must find out if the peer has gone.
bool peer_needs_turn(const Mac *self, const Peer *peer) {
    const bool misses_news = file_transfers_send_to(&self->files, peer->address) &&
                             self->now - peer->heard_at > mac_samples(self, KEEPALIVE_SECONDS);
    return peer_has_data(self, peer) || misses_news || peer->owes_greeting;
}

bool peer_has_company(const Mac *self, const Peer *peer) {
    const Samples lately = self->now - mac_samples(self, COMPANY_SECONDS);
    FOR_EACH_PEER (other, self) {
        if (other != peer && other->heard_at > lately) {
            return true;
        }
    }
    return false;
}

bool peer_may_overlap(const Mac *self, const Peer *peer) {
    return !self->setup.half_duplex && peer->link.confirmed &&
           peer->link.heard.control.full_duplex && !peer_has_company(self, peer);
}

static void give_up(Mac *self, Peer *peer) {
    const bool answers = self->now - peer->heard_at < mac_samples(self, GIVE_UP_SECONDS / 2);
    const FileFailure reason = answers ? FILE_NO_PROGRESS : FILE_NO_ANSWER;
    if (!file_transfers_send_to(&self->files, peer->address)) {
        log_write(LOG_LEVEL_WARNING, "dropping the packets for station %u: %s", peer->address,
                  file_failure_text(reason));
    }
    file_transfers_give_up(&self->files, peer->address, reason);
    packet_queue_drop_all(self->queue, peer->address);
    peer->owes_greeting = false;
    peer_reset_link(self, peer);
    rate_control_init(&peer->rate, &self->ladder, self->fixed_rung);
}

// After a deep fall, what was cut for a fast mode could hold up IP for minutes.
static bool is_clogged(Mac *self, Peer *peer) {
    const double backlog = 8.0 * (double)arq_sender_backlog(&peer->sender) /
                           ladder_bits_per_sample(&self->ladder, peer->rate.rung);
    const Samples stale = mac_samples(self, STALE_SECONDS);
    if (backlog < 2.0 * (double)stale ||
        packet_queue_service_bytes(self->queue, peer->address, SERVICE_IP) == 0) {
        peer->link.flowing_at = self->now;
    }
    return self->now - peer->link.flowing_at > stale;
}

void peer_check_health(Mac *self, Peer *peer) {
    const Link *link = &peer->link;
    const Samples silence = self->now - peer->heard_at;
    const Samples patience = mac_samples(self, GIVE_UP_SECONDS);
    const bool holds_up_files =
        self->files.is_bound && self->files.receiving.peer == peer->address && silence > patience;
    if (link->stuck_turns >= LEAST_STUCK_TURNS && self->now - link->stuck_since > patience) {
        give_up(self, peer);
    } else if (holds_up_files || is_clogged(self, peer)) {
        peer_reset_link(self, peer);
    }
    if (silence > mac_samples(self, COPY_SECONDS)) {
        arq_receiver_drop_copies(&peer->receiver);
    }
    peer->owes_greeting &= !link->confirmed && link->unanswered < GREETING_TRIES;
}
