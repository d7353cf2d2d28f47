// When to send. A station opens an exchange after listening and a random backoff (CSMA/CA); then it
// and its peer follow each other without contention, for a limited number of turns. The backoff
// runs only while the channel is idle and is kept meanwhile, so those who have waited go first.
#include "mac/two_way/state.h"

enum {
    STEPS_ALONE = 16,
    STEPS_IN_COMPANY = 6,
    MOST_STEPS = 128,
    LATENCIES_ALONE = 80, // that such an exchange may last in any case
    NEWCOMER_SLOTS = 2,   // that a pair leaves free between its exchanges
    TRUSTED_SWEEPS = 4,   // of retries, for which a measured delay is believed
    MOST_DOUBLINGS = 5,
};

#define FIRST_DELAY_SECONDS 0.025 // allowed for an unknown path, beyond the radios' own
#define CONTENDER_SECONDS 10.0
#define ROUND_SECONDS 30.0  // within which every station that has data gets a turn
#define SPREAD_SECONDS 0.12 // of backoffs among other stations: cheap beside a collision
#define SIGN_OFF_WAIT_SECONDS 3.0

// From the start of a burst until another station knows of it.
static Samples sensing_time(const Mac *self, unsigned rung) {
    return 3 * self->ladder.rungs[rung].overhead / 2 + RECEIVER_LAG;
}

// Stations that start a slot apart do not collide.
static Samples slot_time(const Mac *self) {
    Samples delay = self->latency;
    FOR_EACH_PEER (peer, self) {
        const bool is_near = self->now - peer->heard_at < mac_samples(self, CONTENDER_SECONDS);
        delay = is_near ? MAX(delay, peer->answer_delay / 2) : delay;
    }
    return delay + sensing_time(self, turn_broadcast_control_rung(self, CONTENDER_SECONDS));
}

static unsigned count_contenders(const Mac *self) {
    unsigned count = 0;
    FOR_EACH_PEER (peer, self) {
        count += self->now - peer->opened_at < mac_samples(self, ROUND_SECONDS);
    }
    return count;
}

void access_back_off(Mac *self, unsigned least_slots, unsigned choices) {
    self->backoff = (least_slots + random_below(&self->random, choices)) * slot_time(self);
}

// On a slow radio the pause between exchanges is long, and TCP's short turns would soon reach it.
unsigned access_step_limit(const Mac *self, const Peer *peer) {
    if (peer_has_company(self, peer)) {
        return STEPS_IN_COMPANY;
    }
    const bool is_young = self->now - peer->link.exchange_began < LATENCIES_ALONE * self->latency;
    return is_young ? MOST_STEPS : STEPS_ALONE;
}

Samples access_answer_time(const Mac *self, const Peer *peer) {
    const bool is_measured = peer->answer_delay >= 0;
    const unsigned sweeps = rate_control_sweeps(&peer->rate, peer->link.unanswered);
    const unsigned doubts = is_measured ? sweeps - MIN(sweeps, TRUSTED_SWEEPS) : sweeps;
    const Samples allowance = mac_samples(self, FIRST_DELAY_SECONDS) << MIN(doubts, MOST_DOUBLINGS);
    const Samples delay = is_measured ? 5 * peer->answer_delay / 4 + (doubts ? allowance : 0)
                                      : 2 * self->latency + self->turnaround + allowance;
    const unsigned own_rung = rate_control_control_rung(&peer->rate, peer->link.unanswered);
    const unsigned rung = MIN(own_rung, control_rung_at(&self->ladder, peer->snr_db));
    return delay + mac_samples(self, self->setup.answer_wait) +
           sensing_time(self, rung - MIN(rung, 1));
}

static bool has_broadcast(const Mac *self) {
    return self->broadcast.unfinished || packet_queue_bytes(self->queue, ADDRESS_BROADCAST) > 0;
}

static bool call_sign_is_due(const Mac *self) {
    return self->owes_call_sign && (self->signing_off || self->now >= self->call_sign_due);
}

static bool has_work_beside(const Mac *self, const Peer *partner) {
    FOR_EACH_PEER (peer, self) {
        if (peer != partner && peer_needs_turn(self, peer)) {
            return true;
        }
    }
    return has_broadcast(self) || call_sign_is_due(self);
}

void access_note_busy(Mac *self, Samples start, Samples end) {
    self->busy_until = MAX(self->busy_until, end);
    FOR_EACH_PEER (peer, self) {
        Link *link = &peer->link;
        if (link->is_waiting && start < link->deadline) {
            link->extended_deadline = MAX(link->extended_deadline, end + self->report_lag);
        }
    }
    // Otherwise all who get a packet during this burst would start together after it.
    if (self->backoff == 0 && !has_work_beside(self, NULL)) {
        access_back_off(self, 0, 2 + 2 * count_contenders(self));
    }
}

// A pair that thinks itself alone is about to leave its few slots, which a long backoff would take
// many rounds to use.
void access_overhear(Mac *self, const ControlFrame *control) {
    if (control->step + 2 >= STEPS_ALONE) {
        const Samples backoff = self->backoff;
        access_back_off(self, 0, 2 * NEWCOMER_SLOTS);
        self->backoff = MIN(self->backoff, backoff);
    }
}

void access_check_deadline(Mac *self, Peer *peer) {
    Link *link = &peer->link;
    if (link->is_waiting && !link->heard.is_open && self->now >= link->extended_deadline) {
        link->is_waiting = false;
        link->unanswered++;
        self->totals.unanswered_turns++;
        const unsigned contenders = count_contenders(self);
        access_back_off(self, contenders, (2u << MIN(link->unanswered, 3)) + 2 * contenders);
    }
}

// Counts the backoff down over the time for which the channel has been idle.
static bool has_won_channel(Mac *self) {
    const Samples quiet_from =
        MAX(MAX(self->busy_until, self->reserved_until), self->turn.end + self->turnaround);
    if (self->now < quiet_from) {
        return false;
    }
    const Samples open_from = quiet_from + 2 * slot_time(self); // an answer would have been heard
    const Samples counted = self->now - MAX(open_from, self->counted_until);
    self->backoff -= CLAMP(counted, 0, self->backoff);
    self->counted_until = self->now;
    return self->now >= open_from && self->backoff == 0;
}

static bool may_send_data(Mac *self, const Peer *peer) {
    // Control frames may survive a collision that data does not, and both exchanges would go on.
    const bool may_be_colliding = peer->link.mostly_lost && self->fixed_rung == ADAPTIVE &&
                                  peer->link.step % 2 == 0 && peer_has_company(self, peer);
    if (!peer_has_data(self, peer) || call_sign_is_due(self) || may_be_colliding) {
        return false;
    }
    self->totals.duty_limited = !duty_allows(&self->duty, DUTY_DATA);
    return peer->link.step < access_step_limit(self, peer) && !self->totals.duty_limited;
}

static bool is_ready_to_follow(const Mac *self, const Peer *peer) {
    const HeardTurn *heard = &peer->link.heard;
    const bool expects_reply = heard->delivered && !peer_has_data(self, peer);
    const Samples ready =
        heard->end + (expects_reply ? mac_samples(self, self->setup.answer_wait) : 0);
    const bool channel_is_free = self->now >= self->busy_until || peer_may_overlap(self, peer);
    return self->now >= ready && self->now + self->latency >= heard->end + heard->control.deaf &&
           channel_is_free;
}

// A pair that is alone leaves some slots to newcomers, and then goes on in the same roles.
static void end_long_exchange(Mac *self, const Peer *peer, unsigned step) {
    if (step + 1 >= STEPS_ALONE && !peer_has_company(self, peer)) {
        const bool opened = step % 2 == 0;
        const unsigned slots = opened ? NEWCOMER_SLOTS : 2 * NEWCOMER_SLOTS;
        access_back_off(self, !opened && has_work_beside(self, peer) ? 0 : slots, 1);
    }
}

static bool follow_peer(Mac *self, Peer *peer) {
    Link *link = &peer->link;
    const bool joins_in =
        link->heard.is_open && !link->wants_answer && peer_may_overlap(self, peer);
    if (joins_in) {
        return may_send_data(self, peer) && turn_for_peer(self, peer, true);
    }
    if (!link->has_floor || !is_ready_to_follow(self, peer)) {
        return false;
    }
    link->has_floor = false;
    end_long_exchange(self, peer, link->step);
    const bool answer_is_coming = link->is_waiting && peer_may_overlap(self, peer);
    const bool with_data = !answer_is_coming && may_send_data(self, peer);
    const bool answers = link->heard.control.wants_answer && duty_allows(&self->duty, DUTY_ANSWER);
    return (with_data || answers) && turn_for_peer(self, peer, with_data);
}

static bool open_with(Mac *self, size_t index) {
    Peer *peer = index < MAX_PEERS ? &self->peers[index] : NULL;
    if (peer ? !peer->used || !peer_needs_turn(self, peer) : !has_broadcast(self)) {
        return false;
    }
    if (peer) {
        peer->link.step = 0;
        peer->link.exchange_began = self->now;
    }
    const bool sends = duty_allows(&self->duty, DUTY_OPENING) &&
                       (peer ? turn_for_peer(self, peer, true) : turn_for_all(self));
    self->totals.duty_limited = !sends;
    if (sends) {
        const unsigned contenders = peer_has_company(self, peer) ? count_contenders(self) : 0;
        const Samples spread = contenders ? mac_samples(self, SPREAD_SECONDS) / slot_time(self) : 0;
        const unsigned least = 2 * contenders + (peer ? 0 : NEWCOMER_SLOTS);
        access_back_off(self, least, MAX(2 + 2 * contenders, (unsigned)spread));
    }
    return sends;
}

static bool open_exchange(Mac *self) {
    FOR_EACH_PEER (peer, self) {
        if (peer->link.is_waiting || peer->link.heard.is_open || peer->link.has_floor) {
            return false;
        }
    }
    if (call_sign_is_due(self)) {
        turn_for_call_sign(self);
        return true;
    }
    for (size_t i = 0; i <= MAX_PEERS; i++) {
        const size_t index = (self->next_served + i) % (MAX_PEERS + 1);
        if (open_with(self, index)) {
            self->next_served = index + 1;
            return true;
        }
    }
    return false;
}

const Turn *mac_next_turn(Mac *self) {
    if (self->now + self->latency < self->turn.end) {
        return NULL;
    }
    const bool has_won = has_won_channel(self);
    const bool is_overdue =
        self->now >= self->call_sign_due + mac_samples(self, SIGN_OFF_WAIT_SECONDS);
    if (self->owes_call_sign && (is_overdue || (self->signing_off && has_won))) {
        turn_for_call_sign(self);
        return &self->turn;
    }
    if (self->signing_off) {
        return NULL;
    }
    FOR_EACH_PEER (peer, self) {
        if (follow_peer(self, peer)) {
            return &self->turn;
        }
    }
    return has_won && open_exchange(self) ? &self->turn : NULL;
}
