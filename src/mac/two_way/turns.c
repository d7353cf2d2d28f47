// What a turn holds: its length, its modes, and its frames.
#include <string.h>

#include "mac/two_way/state.h"
#include "modem/format/header.h"

enum {
    TURN_TO_OVERHEAD = 8, // a turn lasts this many times what an exchange costs, within limits
    TRIAL_FRAMES = 5,
};

#define USUAL_TURN_SECONDS 0.25
#define CALL_SIGN_SECONDS 532.0 // so that it starts within nine minutes on a busy channel too
#define STALE_REPORT_SECONDS 2.0
#define NEIGHBOUR_SECONDS 600.0 // for which a silent station still counts in a broadcast's mode
#define SHORT_FRAME_MARGIN_DB 2.0
#define BROADCAST_MARGIN_DB 3.0

static size_t payload_capacity(const Mac *self, FrameFormat format) {
    return ladder_frame(&self->ladder, format).bytes - DATA_HEADER_BYTES;
}

static Samples time_for(const Mac *self, FrameFormat format, size_t bytes) {
    const size_t frames = divide_up(bytes, payload_capacity(self, format));
    return frames > MAX_TURN_FRAMES ? INT64_MAX
                                    : ladder_burst_samples(&self->ladder, format, frames);
}

// At least one.
static size_t frames_within(const Mac *self, FrameFormat format, Samples time) {
    const Samples frames = (time - self->ladder.rungs[format.rung].overhead) /
                           ladder_frame(&self->ladder, format).samples;
    return (size_t)CLAMP(frames, 1, MAX_TURN_FRAMES);
}

// The time that a data burst may take after a control burst. It is negative if even that is too
// much. The call sign's time is always kept in hand.
static Samples room_for_data(const Mac *self, unsigned control_rung) {
    const Samples call_sign =
        *self->call_sign ? self->morse.samples + ladder_control_samples(&self->ladder, 0) : 0;
    return duty_room(&self->duty) - call_sign - 2 * self->turnaround -
           ladder_control_samples(&self->ladder, control_rung);
}

static Samples limit_data_time(const Mac *self, unsigned control_rung, Samples wanted) {
    const Samples longest = mac_samples(self, LONGEST_TURN_SECONDS) -
                            ladder_control_samples(&self->ladder, control_rung);
    const Samples allowed = MIN(duty_turn(&self->duty), room_for_data(self, control_rung));
    return MIN(wanted, MIN(longest, allowed));
}

// A slow radio's turnaround lengthens only the turns of a file, since other packets would wait.
Samples turn_usual_length(const Mac *self, const Peer *peer) {
    const unsigned control_rung = rate_control_control_rung(&peer->rate, 0);
    const bool only_file = file_transfers_send_to(&self->files, peer->address) &&
                           packet_queue_bytes(self->queue, peer->address) == 0;
    const Samples overhead = 2 * ladder_control_samples(&self->ladder, control_rung) +
                             (only_file ? MAX(peer->answer_delay, 0) : 0);
    return CLAMP(TURN_TO_OVERHEAD * overhead, mac_samples(self, USUAL_TURN_SECONDS),
                 mac_samples(self, LONGEST_TURN_SECONDS));
}

static void add_burst(Mac *self, FrameFormat format, size_t frames, unsigned redundancy) {
    Turn *turn = &self->turn;
    turn->frames[turn->burst_count] = self->frames[turn->burst_count];
    turn->bursts[turn->burst_count++] = (Burst){
        format, random_below(&self->random, SEQUENCE_MODULUS), redundancy, frames, turn->end};
    turn->end += ladder_burst_samples(&self->ladder, format, frames);
}

static ControlFrame begin_turn(Mac *self, unsigned destination, unsigned control_rung) {
    const Samples start = self->now + self->latency;
    self->turn = (Turn){.start = start, .end = start};
    add_burst(self, (FrameFormat){control_rung, true}, 1, 0);
    ControlFrame control = {.source = self->setup.address,
                            .destination = destination,
                            .nonce = self->last_nonce,
                            .full_duplex = !self->setup.half_duplex,
                            .deaf = self->turnaround,
                            .snr_db = NAN};
    memcpy(control.call_sign, self->call_sign, sizeof control.call_sign);
    return control;
}

static void finish_turn(Mac *self, ControlFrame *control) {
    const Turn *turn = &self->turn;
    const FrameFormat format = turn->bursts[0].format;
    const Samples length = turn->end - turn->start;
    control->time_left = length - ladder_control_samples(&self->ladder, format.rung);
    if (turn->burst_count > 1) {
        control->data.sequence = turn->bursts[1].sequence;
        control->data.frames = turn->bursts[1].frames;
        self->totals.frames_sent += control->data.frames;
    }
    control_frame_pack(control, self->frames[0], ladder_frame(&self->ladder, format).bytes);
    duty_spend(&self->duty, length + self->turnaround); // a radio leaks its carrier until then
    self->totals.turns++;
    self->totals.air_seconds += mac_seconds(self, length);
    self->first_turn_at = MIN(self->first_turn_at, turn->start);
    const bool resumes = !self->owes_call_sign && turn->start >= self->call_sign_due;
    if (turn->morse || resumes) {
        self->call_sign_due = turn->start + mac_samples(self, CALL_SIGN_SECONDS);
    }
    self->owes_call_sign = *self->call_sign && !turn->morse;
}

// Packets join the stream only when a turn has room for them, so that a later, smaller flow can
// still go first. Returns the bytes due.
static size_t fill_stream(Mac *self, Peer *peer, size_t wanted) {
    size_t due = arq_sender_due(&peer->sender);
    StationPacket packet;
    while (due < wanted && arq_sender_has_room(&peer->sender)) {
        const bool took =
            packet_queue_take(self->queue, peer->address, &packet, self->packet_room) ||
            file_transfers_take(&self->files, peer->address, wanted - due, &packet,
                                self->packet_room);
        if (!took) {
            break;
        }
        arq_sender_append(&peer->sender, &packet);
        due += RECORD_HEADER_BYTES + packet.length;
    }
    return due;
}

// The offer of a file is not yet data, so a fixed mode that is too high need not delay it.
static unsigned short_frame_rung(const Mac *self, const Peer *peer, size_t due) {
    const unsigned rung = rate_control_sturdy_rung(&peer->rate, SHORT_FRAME_MARGIN_DB);
    const bool is_offer = file_transfers_send_to(&self->files, peer->address) &&
                          self->files.sending.state == FILE_WAITING &&
                          due == RECORD_HEADER_BYTES + FILE_MESSAGE_BYTES;
    const bool is_too_high = peer->rate.snr_db < self->ladder.rungs[rung].threshold_db;
    return is_offer && is_too_high ? rate_control_control_rung(&peer->rate, 0) : rung;
}

// Short frames if they are quicker, unless the peer holds copies of long ones.
static FrameFormat choose_format(const Mac *self, const Peer *peer, size_t due, Samples time) {
    const ArqSender *sender = &peer->sender;
    const FrameFormat long_frames = {peer->rate.rung, false};
    const FrameFormat short_frames = {short_frame_rung(self, peer, due), true};
    const bool repeats_long =
        sender->cut_count > 0 && !sender->format.is_short && sender->format.rung == peer->rate.rung;
    const Samples short_time = time_for(self, short_frames, due);
    const bool short_is_quicker =
        short_time < time_for(self, long_frames, due) && short_time <= time;
    return short_is_quicker && !repeats_long ? short_frames : long_frames;
}

// A turn is short if it may collide, or if its mode may be wrong.
static Samples data_time(const Mac *self, const Peer *peer, unsigned control_rung) {
    const Samples usual = turn_usual_length(self, peer);
    const bool is_stale = self->now - peer->reported_at > mac_samples(self, STALE_REPORT_SECONDS);
    const bool may_collide = peer_has_company(self, peer);
    const Samples trial =
        ladder_burst_samples(&self->ladder, (FrameFormat){peer->rate.rung, false}, TRIAL_FRAMES);
    Samples time = usual;
    if (peer->link.step == 0 && (is_stale || may_collide)) {
        time = usual / TURN_TO_OVERHEAD;
    } else if (peer->rate.on_trial) {
        time = MAX(trial, usual / TURN_TO_OVERHEAD);
    }
    return limit_data_time(self, control_rung, time);
}

static void add_data(Mac *self, Peer *peer, ControlFrame *control, unsigned control_rung) {
    ArqSender *sender = &peer->sender;
    const Samples time = data_time(self, peer, control_rung);
    const size_t most = peer->link.mostly_lost ? COPY_PLACES : MAX_TURN_FRAMES;
    const FrameFormat long_frames = {peer->rate.rung, false};
    const size_t long_count = MIN(most, frames_within(self, long_frames, time));
    const size_t due = fill_stream(self, peer, long_count * payload_capacity(self, long_frames));
    const FrameFormat format = choose_format(self, peer, due, time);
    const uint64_t repeated_before = sender->retransmissions;
    arq_sender_cut(sender, control->turn, format, payload_capacity(self, format),
                   format.is_short ? frames_within(self, format, time) : long_count);
    if (sender->cut_count == 0) {
        return;
    }
    const DataHeader header = {.source = self->setup.address,
                               .tag = link_tag(peer->link.own_nonce, peer->link.peer_nonce)};
    arq_sender_pack(sender, header, self->frames[1], ladder_frame(&self->ladder, format).bytes);
    add_burst(self, format, sender->cut_count, sender->redundancy);
    control->data.repeats = sender->repeats;
    self->totals.retransmissions += sender->retransmissions - repeated_before;
    if (!peer->rate.on_trial) {
        peer->tx_mode = (int)self->ladder.rungs[peer->rate.rung].mode;
    }
}

// An answer to a retry goes as low as the retry did, since it may be the answers that are lost.
static unsigned choose_control_rung(const Peer *peer) {
    const Link *link = &peer->link;
    unsigned rung = rate_control_control_rung(&peer->rate, link->unanswered);
    if (link->step > 0 && (link->heard.control.is_retry || isnan(peer->rate.snr_db))) {
        rung = MIN(rung, link->heard.control_rung);
    }
    return rung;
}

// What others should leave free after this turn: for the answer, or for the peer's next data.
static Samples reservation(const Mac *self, const Peer *peer, const ControlFrame *control) {
    const Link *link = &peer->link;
    const bool data_follows = link->step > 0 && link->heard.control.has_more &&
                              link->step + 1 < access_step_limit(self, peer);
    if (!control->wants_answer && !data_follows) {
        return self->turnaround;
    }
    return MAX(peer->answer_delay, self->turnaround) +
           ladder_control_samples(&self->ladder, self->turn.bursts[0].format.rung) +
           (data_follows ? turn_usual_length(self, peer) : 0);
}

static void await_answer(Mac *self, Peer *peer) {
    Link *link = &peer->link;
    link->awaited = link->wants_answer ? link->awaited : link->turn;
    link->wants_answer = link->is_waiting = true;
    const Turn *turn = &self->turn;
    const Samples heard_by =
        turn->end + report_lag(self, turn->bursts[turn->burst_count - 1].format);
    link->deadline = link->extended_deadline =
        MAX(heard_by, self->busy_until) + access_answer_time(self, peer);
    link->stuck_since = link->stuck_turns++ == 0 ? self->now : link->stuck_since;
}

bool turn_for_peer(Mac *self, Peer *peer, bool with_data) {
    Link *link = &peer->link;
    const unsigned control_rung = choose_control_rung(peer);
    // Data needs a link, a mode, and the answer to the last data. Until then the turn only asks.
    const bool has_data = with_data && link->peer_nonce != 0 && !isnan(peer->rate.snr_db) &&
                          !link->wants_answer && !peer->sender.in_flight;
    const FrameFormat long_frames = {peer->rate.rung, false};
    if (room_for_data(self, control_rung) <
        (has_data ? ladder_burst_samples(&self->ladder, long_frames, 1) : 0)) {
        return false;
    }
    ControlFrame control = begin_turn(self, peer->address, control_rung);
    control.nonce = link->own_nonce;
    control.peer_nonce = link->peer_nonce;
    control.turn = ++link->turn;
    control.heard_turn = link->heard_turn;
    control.step = link->step;
    control.is_retry = link->unanswered > 0;
    control.delay = MAX(peer->answer_delay, 0);
    control.snr_db = peer->snr_db;
    control.acknowledgement = arq_receiver_acknowledgement(&peer->receiver);
    if (has_data) {
        add_data(self, peer, &control, control_rung);
    }
    control.wants_answer = with_data;
    control.has_more = packet_queue_bytes(self->queue, peer->address) > 0 ||
                       file_transfers_have_packet(&self->files, peer->address);
    control.reserved = reservation(self, peer, &control);
    finish_turn(self, &control);
    link->sent[link->turn % REMEMBERED_TURNS] = (SentTurn){self->turn.start, self->turn.end};
    link->step++;
    if (control.wants_answer) {
        await_answer(self, peer);
    }
    return true;
}

// The peak SNR of the weakest station heard within that time, or NAN. Its own report counts if it
// has made one.
static double weakest_snr_db(const Mac *self, double memory_seconds) {
    const Samples since = self->now - mac_samples(self, memory_seconds);
    double weakest = NAN;
    FOR_EACH_PEER (peer, self) {
        if (peer->heard_at > since) {
            weakest = fmin(weakest, peer->reported_at > since ? peer->rate.snr_db : peer->snr_db);
        }
    }
    return weakest;
}

unsigned turn_broadcast_control_rung(const Mac *self, double memory_seconds) {
    return control_rung_at(&self->ladder, weakest_snr_db(self, memory_seconds));
}

// With no station known, it is the sturdiest.
static unsigned broadcast_rung(const Mac *self) {
    const double snr_db = weakest_snr_db(self, NEIGHBOUR_SECONDS) - BROADCAST_MARGIN_DB;
    unsigned rung = 0;
    while (rung + 1 < self->ladder.count && snr_db >= self->ladder.rungs[rung + 1].threshold_db) {
        rung++;
    }
    return self->fixed_rung == ADAPTIVE ? rung : (unsigned)self->fixed_rung;
}

static unsigned control_rung_for_all(const Mac *self) {
    return MIN(broadcast_rung(self), turn_broadcast_control_rung(self, NEIGHBOUR_SECONDS));
}

bool turn_for_all(Mac *self) {
    const unsigned control_rung = control_rung_for_all(self);
    const Broadcast *broadcast = &self->broadcast;
    const size_t waiting = packet_queue_bytes(self->queue, ADDRESS_BROADCAST) +
                           (broadcast->unfinished ? broadcast->packet.length - broadcast->done : 0);
    FrameFormat format = {broadcast_rung(self), false};
    if (room_for_data(self, control_rung) < ladder_burst_samples(&self->ladder, format, 1)) {
        return false;
    }
    const Samples short_time = time_for(self, (FrameFormat){format.rung, true}, waiting);
    format.is_short = short_time < ladder_burst_samples(&self->ladder, format, 1);
    const Samples usual =
        MAX(mac_samples(self, USUAL_TURN_SECONDS),
            TURN_TO_OVERHEAD * ladder_control_samples(&self->ladder, control_rung));
    const size_t most = frames_within(self, format, limit_data_time(self, control_rung, usual));
    const size_t size = ladder_frame(&self->ladder, format).bytes;
    size_t count = 0;
    while (count < most && broadcast_pack(&self->broadcast, self->queue, self->setup.address,
                                          self->frames[1] + count * size, size)) {
        count++;
    }
    ControlFrame control = begin_turn(self, ADDRESS_BROADCAST, control_rung);
    control.reserved = self->turnaround;
    add_burst(self, format, count, 0);
    finish_turn(self, &control);
    return true;
}

void turn_for_call_sign(Mac *self) {
    ControlFrame control = begin_turn(self, ADDRESS_BROADCAST, control_rung_for_all(self));
    control.reserved = self->turnaround;
    self->turn.morse = &self->morse;
    self->turn.end += self->morse.samples;
    finish_turn(self, &control);
}
