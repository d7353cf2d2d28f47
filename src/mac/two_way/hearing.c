// What the protocol does with each burst and frame that the receiver reports.
#include <string.h>

#include "base/log.h"
#include "mac/two_way/state.h"

enum {
    GREETING_SLOTS = 12 // since every station that heard the broadcast has one to send
};

// No announced time is believed beyond this, which the longest call sign fits in.
#define LONGEST_CLAIM_SECONDS 20.0
#define LONGEST_DELAY_SECONDS 2.0
#define SATURATED_SNR_DB 20.0
#define FRESH_SECONDS 1.0
#define USELESS_COPY_DB 9.0 // below a mode's threshold

static Samples burst_end(const Mac *self, const Burst *burst) {
    return burst->start + ladder_burst_samples(&self->ladder, burst->format, burst->frames);
}

void mac_hear_burst(Mac *self, const Burst *burst) {
    const Samples longest = mac_samples(self, LONGEST_TURN_SECONDS) +
                            ladder_burst_samples(&self->ladder, burst->format, 1);
    self->report_lag = report_lag(self, burst->format);
    access_note_busy(self, burst->start, MIN(burst_end(self, burst), burst->start + longest));
}

static void deliver(void *context, const StationPacket *packet) {
    Mac *self = context;
    const bool is_file = packet->service <= SERVICE_FILE_DATA;
    if (packet->service >= SERVICE_COUNT || (is_file && packet->destination == ADDRESS_BROADCAST)) {
        return;
    }
    Peer *peer = peer_find(self, packet->source);
    if (packet->service != SERVICE_FILE_CONTROL) {
        peer->bytes_received += packet->length;
        self->totals.bytes_received += packet->length;
        self->last_payload_at = self->now;
    }
    if (is_file) {
        file_transfers_hear(&self->files, packet);
    } else if (self->setup.on_packet) {
        peer->link.heard.delivered = true;
        self->setup.on_packet(self->setup.context, packet);
    }
}

void hearing_close_turn(Mac *self, Peer *peer) {
    HeardTurn *heard = &peer->link.heard;
    if (heard->snr_count > 0) {
        peer->snr_db = heard->snr_sum / (double)heard->snr_count;
        peer->data_heard_at = self->now;
    }
    heard->is_open = false;
    peer->link.heard_turn = heard->control.turn;
    peer->link.has_floor = true;
}

// A strong signal reads lower in the control frame's mode than in the data's, which is the one that
// matters. So a control frame overrules recent data only if it shows a real fall.
static void note_control_snr(const Mac *self, Peer *peer, double snr_db) {
    const bool has_recent_data = self->now - peer->data_heard_at < mac_samples(self, FRESH_SECONDS);
    if (!has_recent_data || snr_db < fmin(peer->snr_db, SATURATED_SNR_DB) - 3.0) {
        peer->snr_db = snr_db;
    }
}

// The median, since an answer that had to wait for the channel says nothing of the path.
static void note_delay(Peer *peer, Samples delay) {
    peer->delays[peer->delay_count++ % REMEMBERED_DELAYS] = delay;
    const size_t count = MIN(peer->delay_count, REMEMBERED_DELAYS);
    peer->answer_delay = 0;
    for (size_t i = 0; i < count; i++) {
        size_t shorter = 0;
        for (size_t j = 0; j < count; j++) {
            shorter += peer->delays[j] < peer->delays[i];
        }
        if (2 * shorter < count) {
            peer->answer_delay = MAX(peer->answer_delay, peer->delays[i]);
        }
    }
}

static void time_answer(Mac *self, Peer *peer, const ControlFrame *control, Samples start) {
    const Link *link = &peer->link;
    if ((uint16_t)(link->turn - control->heard_turn) >= REMEMBERED_TURNS || control->step == 0) {
        return;
    }
    const SentTurn *sent = &link->sent[control->heard_turn % REMEMBERED_TURNS];
    const double rtt = mac_seconds(self, self->now - sent->start);
    peer->rtt_seconds += (rtt - peer->rtt_seconds) / 4.0;
    self->totals.rtt_seconds = peer->rtt_seconds =
        isnan(peer->rtt_seconds) ? rtt : peer->rtt_seconds;
    const bool was_sending = link->heard.end > sent->end;
    if (!was_sending) {
        note_delay(peer, CLAMP(start - sent->end, 0, mac_samples(self, LONGEST_DELAY_SECONDS)));
    }
}

static TurnOutcome settle_data(Mac *self, Peer *peer, const ControlFrame *control) {
    const uint64_t before = peer->sender.payload_bytes;
    const TurnOutcome outcome = arq_sender_settle(&peer->sender, &control->acknowledgement);
    if (peer->sender.payload_bytes > before) {
        self->totals.bytes_sent += peer->sender.payload_bytes - before;
        self->last_payload_at = self->now;
    }
    peer->link.mostly_lost = 2 * outcome.lost > outcome.tried;
    return outcome;
}

static void take_answer(Mac *self, Peer *peer, const ControlFrame *control, Samples start) {
    Link *link = &peer->link;
    TurnOutcome outcome = {.advanced = !peer->sender.in_flight};
    if (peer->sender.in_flight && turn_reaches(control->heard_turn, peer->sender.turn)) {
        outcome = settle_data(self, peer, control);
    }
    if (link->wants_answer && turn_reaches(control->heard_turn, link->awaited)) {
        time_answer(self, peer, control, start);
        if (link->confirmed) {
            rate_control_note_control(&peer->rate, link->unanswered == 0);
        }
        // An outage or a collision says nothing about the mode.
        outcome.tried = link->unanswered > 0 ? 0 : outcome.tried;
        const bool only_asked = link->awaited != peer->sender.turn && peer_has_data(self, peer);
        link->stuck_turns = outcome.advanced && !only_asked ? 0 : link->stuck_turns;
        link->wants_answer = link->is_waiting = false;
        link->unanswered = 0;
    }
    if (outcome.tried > 0 || control->snr_db != link->reported_snr_db) {
        rate_control_update(&peer->rate, control->snr_db, peer->sender.format, outcome.tried,
                            outcome.lost);
    }
    link->confirmed = true;
}

// Any disagreement about the nonces resets the link, under a new one. A frame that names an earlier
// nonce of this station is only answered, and that answer resets the peer. False for such a frame.
static bool agree_on_link(Mac *self, Peer *peer, const ControlFrame *control) {
    Link *link = &peer->link;
    const bool names_another = control->peer_nonce != 0 && control->peer_nonce != link->own_nonce;
    if (link->peer_nonce != 0 && (names_another || control->nonce != link->peer_nonce)) {
        peer_reset_link(self, peer);
    }
    if (control->peer_nonce != 0 && control->peer_nonce != link->own_nonce) {
        return false;
    }
    link->peer_nonce = control->nonce;
    return true;
}

static void open_turn(Mac *self, Peer *peer, const ControlFrame *control, const Burst *burst) {
    Link *link = &peer->link;
    const bool same_link = control->nonce == link->peer_nonce;
    if (same_link && turn_reaches(link->heard.control.turn, control->turn)) {
        return;
    }
    if (link->heard.is_open) {
        hearing_close_turn(self, peer);
    }
    const bool agreed = agree_on_link(self, peer, control);
    if (agreed && control->peer_nonce != 0) {
        const bool answer_was_lost =
            control->is_retry && link->confirmed && !turn_reaches(control->heard_turn, link->turn);
        if (answer_was_lost && !link->wants_answer) {
            rate_control_note_control(&peer->rate, false);
        } else if (!link->wants_answer) {
            rate_control_note_control(&peer->rate, true);
        }
        take_answer(self, peer, control, burst->start);
    } else {
        rate_control_update(&peer->rate, control->snr_db, (FrameFormat){0}, 0, 0);
    }
    if (peer->delay_count == 0 && control->delay > 0) {
        peer->answer_delay = MIN(control->delay, mac_samples(self, LONGEST_DELAY_SECONDS));
    }
    link->reported_snr_db = control->snr_db;
    peer->reported_at = isnan(control->snr_db) ? peer->reported_at : self->now;
    link->heard = (HeardTurn){.control = *control,
                              .control_rung = burst->format.rung,
                              .end = burst_end(self, burst) + control->time_left,
                              .is_open = true};
    link->heard.control.wants_answer |= !agreed;
    link->has_floor = false;
    link->step = control->step + 1;
    link->exchange_began = control->step == 0 ? self->now : link->exchange_began;
    if (link->is_waiting) {
        link->extended_deadline =
            MAX(link->extended_deadline, link->heard.end + access_answer_time(self, peer));
    }
    if (control->data.frames > 0 && agreed) {
        arq_receiver_open_turn(&peer->receiver, control->turn, &control->data);
    } else {
        link->heard.control.data.frames = 0;
        hearing_close_turn(self, peer);
    }
}

static void hear_own_address(Mac *self, const ControlFrame *control) {
    if (control->nonce >> 16 == self->last_nonce >> 16) {
        self->setup.half_duplex = true;
    } else if (!self->warned_of_twin) {
        self->warned_of_twin = true;
        log_write(LOG_LEVEL_WARNING, "another station has address %u; give each its own --id",
                  control->source);
    }
}

static void hear_control(Mac *self, ControlFrame *control, const Burst *burst, double snr_db) {
    if (control->source == self->setup.address) {
        hear_own_address(self, control);
        return;
    }
    const Samples longest = mac_samples(self, LONGEST_CLAIM_SECONDS);
    control->time_left = MIN(control->time_left, longest);
    control->deaf = MIN(control->deaf, mac_samples(self, LONGEST_DELAY_SECONDS));
    const Samples end = burst_end(self, burst) + control->time_left;
    const bool is_for_me = control->destination == self->setup.address;
    self->busy_until = MAX(self->busy_until, end);
    self->reserved_until = end + (is_for_me ? control->deaf : MIN(control->reserved, longest));
    Peer *peer = peer_admit(self, control->source);
    if (!peer) {
        return;
    }
    peer->heard_at = self->now;
    peer->opened_at = control->step == 0 ? self->now : peer->opened_at;
    note_control_snr(self, peer, snr_db);
    if (*control->call_sign) {
        memcpy(peer->call_sign, control->call_sign, sizeof peer->call_sign);
    }
    if (is_for_me || control->destination == ADDRESS_BROADCAST) {
        self->first_turn_at = MIN(self->first_turn_at, burst->start);
    }
    if (is_for_me) {
        open_turn(self, peer, control, burst);
    } else if (control->destination != ADDRESS_BROADCAST) {
        access_overhear(self, control);
    } else if (control->data.frames > 0) {
        if (peer->link.peer_nonce != 0 && control->nonce >> 16 != peer->link.peer_nonce >> 16) {
            peer_reset_link(self, peer);
        }
        if (!peer->link.confirmed && !peer->owes_greeting && peer->link.unanswered == 0) {
            peer->owes_greeting = true;
            access_back_off(self, 0, GREETING_SLOTS);
        }
    }
}

// The peer whose open turn announced this burst.
static Peer *find_announcer(Mac *self, const Burst *burst, size_t index) {
    FOR_EACH_PEER (peer, self) {
        const Announcement *data = &peer->link.heard.control.data;
        if (peer->link.heard.is_open && data->sequence == burst->sequence &&
            data->frames == burst->frames && index < data->frames) {
            return peer;
        }
    }
    return NULL;
}

bool mac_expects_burst(Mac *self, const Burst *burst) {
    return find_announcer(self, burst, 0) != NULL;
}

int mac_find_copy(Mac *self, const Burst *burst, size_t index) {
    const Peer *peer = find_announcer(self, burst, index);
    return peer ? peer->receiver.copies[index] : NO_COPY;
}

// Returns the peer whose stream took the frame, or NULL.
static Peer *hear_data(Mac *self, const DataHeader *header, const uint8_t *payload) {
    Peer *peer = peer_find(self, header->source);
    if (!peer || peer->link.peer_nonce == 0 ||
        header->tag != link_tag(peer->link.peer_nonce, peer->link.own_nonce) ||
        !arq_receiver_store(&peer->receiver, header, payload)) {
        return NULL;
    }
    peer->heard_at = self->now;
    StationPacket packet = {.source = peer->address, .destination = self->setup.address};
    while (arq_receiver_take(&peer->receiver, &packet, self->packet_room)) {
        deliver(self, &packet);
    }
    return peer;
}

static void hear_broadcast(Mac *self, const DataHeader *header, const uint8_t *payload) {
    Peer *peer = header->source == self->setup.address ? NULL : peer_admit(self, header->source);
    if (peer) {
        peer->heard_at = self->now;
        broadcast_unpack(peer->broadcast, header, payload, deliver, self);
    }
}

// As hear_data.
static Peer *hear_good_frame(Mac *self, const Burst *burst, const uint8_t *bytes, double snr_db) {
    const size_t size = ladder_frame(&self->ladder, burst->format).bytes;
    const FrameKind kind = frame_kind(bytes);
    ControlFrame control;
    DataHeader header;
    if (kind == FRAME_DATA && data_header_unpack(bytes, size, &header)) {
        return hear_data(self, &header, bytes + DATA_HEADER_BYTES);
    }
    if (kind == FRAME_BROADCAST && data_header_unpack(bytes, size, &header)) {
        hear_broadcast(self, &header, bytes + DATA_HEADER_BYTES);
    } else if (kind == FRAME_CONTROL && burst->frames == 1 &&
               control_frame_unpack(bytes, size, &control)) {
        hear_control(self, &control, burst, snr_db);
    } else {
        self->totals.frames_ignored++;
    }
    if (kind == FRAME_OTHER_VERSION && !self->warned_of_version) {
        self->warned_of_version = true;
        log_write(LOG_LEVEL_WARNING, "hearing a station of another protocol version; run one "
                                     "version of weft at both ends");
    }
    return NULL;
}

int mac_hear_frame(Mac *self, const Burst *burst, size_t index, const uint8_t *bytes,
                   double peak_snr_db) {
    self->totals.frames_ok += bytes != NULL;
    self->totals.frames_bad += bytes == NULL;
    const Peer *taker = bytes ? hear_good_frame(self, burst, bytes, peak_snr_db) : NULL;
    Peer *peer = find_announcer(self, burst, index);
    if (!peer) {
        return NO_COPY;
    }
    const Rung *rung = &self->ladder.rungs[burst->format.rung];
    int place = NO_COPY;
    if (taker == peer) {
        self->totals.frames_combined += peer->receiver.copies[index] != NO_COPY;
        arq_receiver_note_arrival(&peer->receiver, index);
    } else if (!bytes && peak_snr_db > rung->threshold_db - USELESS_COPY_DB) {
        place = arq_receiver_note_loss(&peer->receiver, index);
    }
    if (!burst->format.is_short || peer->rx_mode == UNKNOWN_MODE ||
        self->now - peer->data_heard_at > mac_samples(self, FRESH_SECONDS)) {
        peer->rx_mode = (int)rung->mode;
    }
    if (isfinite(peak_snr_db)) {
        peer->link.heard.snr_sum += peak_snr_db;
        peer->link.heard.snr_count++;
    }
    if (index + 1 == burst->frames) {
        hearing_close_turn(self, peer);
    }
    return place;
}
