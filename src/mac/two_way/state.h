// What the parts of the protocol share: peers.c keeps the links, hearing.c takes frames, access.c
// decides when to send, and turns.c what.
#pragma once

#include "dsp/random.h"
#include "mac/two_way/arq_sender.h"
#include "mac/two_way/broadcast.h"
#include "mac/two_way/duty.h"
#include "mac/two_way/mac.h"
#include "mac/two_way/rate_control.h"

enum {
    RECEIVER_LAG = 8192, // samples by which the report of a header or frame may trail it
    REMEMBERED_TURNS = 8,
    REMEMBERED_DELAYS = 5,
};

#define LONGEST_TURN_SECONDS 4.0

// The peer's latest turn to this station.
typedef struct HeardTurn {
    ControlFrame control;
    unsigned control_rung;
    Samples end;
    bool is_open;   // its frames may still come
    bool delivered; // a packet that may draw a reply
    double snr_sum; // dB, over its data frames
    size_t snr_count;
} HeardTurn;

typedef struct SentTurn {
    Samples start, end;
} SentTurn;

// All that starts afresh when either end does.
typedef struct Link {
    uint32_t own_nonce, peer_nonce; // the second is 0 until the peer has been heard
    bool confirmed;                 // the peer knows the first
    uint16_t turn, heard_turn;      // the last sent, and the last heard to its end
    SentTurn sent[REMEMBERED_TURNS];
    HeardTurn heard;
    bool has_floor; // the peer's turn has ended, and this station may follow it
    unsigned step;  // of the exchange's next turn
    Samples exchange_began;

    bool wants_answer; // to turn `awaited` or a later one
    uint16_t awaited;
    bool is_waiting; // until the deadline, by which the answer must have begun
    Samples deadline, extended_deadline;
    unsigned unanswered;  // turns in a row
    unsigned stuck_turns; // since anything got through
    Samples stuck_since, flowing_at;
    bool mostly_lost; // the last data
    double reported_snr_db;
} Link;

typedef struct Goodput {
    uint64_t bytes; // when it was last measured
    double bps;
} Goodput;

typedef struct Peer {
    bool used;
    unsigned address;
    char call_sign[MAX_CALL_SIGN + 1];
    Link link;
    ArqSender sender;
    ArqReceiver receiver;
    RateControl rate;
    Broadcast *broadcast;
    bool owes_greeting; // it has broadcast, and should learn how it is heard

    Samples heard_at, opened_at; // the second: an exchange
    Samples reported_at;         // its SNR
    Samples data_heard_at;
    double snr_db;        // at which it is heard
    Samples answer_delay; // from a turn's end to the start of the answer; negative if unknown
    Samples delays[REMEMBERED_DELAYS]; // whose median that is
    size_t delay_count;
    double rtt_seconds;
    int tx_mode, rx_mode;
    uint64_t bytes_received, resets;
    Goodput tx_goodput, rx_goodput;
} Peer;

struct Mac {
    MacSetup setup;
    Ladder ladder;
    int fixed_rung;
    Samples latency, turnaround;
    Random random;
    uint32_t last_nonce; // its high half is the same in all links of this run
    Samples now;

    Peer peers[MAX_PEERS];
    PacketQueue *queue;
    FileTransfers files;
    Broadcast broadcast;
    CopyPlaces places;
    uint8_t packet_room[MAX_PACKET_BYTES];

    Samples report_lag;     // of the last burst heard
    Samples busy_until;     // with bursts and turns that were heard
    Samples reserved_until; // for an answer between others, which may be out of range
    Samples backoff;        // of idle time that must pass before this station opens an exchange
    Samples counted_until;
    size_t next_served; // a peer's index, or MAX_PEERS for broadcasts
    Duty duty;

    Turn turn;
    uint8_t *frames[2];

    char call_sign[MAX_CALL_SIGN + 1];
    Morse morse;
    bool owes_call_sign;
    Samples call_sign_due;
    bool signing_off;

    Samples first_turn_at, last_payload_at, measured_at;
    bool warned_of_twin, warned_of_version;
    MacStatus totals; // its counts
};

static inline Samples mac_samples(const Mac *self, double seconds) {
    return (Samples)(seconds * self->setup.sample_rate);
}

static inline double mac_seconds(const Mac *self, Samples samples) {
    return (double)samples / self->setup.sample_rate;
}

// How long after a burst its last frame may be reported: a receiver that doubts its timing looks
// half a frame ahead.
static inline Samples report_lag(const Mac *self, FrameFormat format) {
    return 2 * RECEIVER_LAG + ladder_frame(&self->ladder, format).samples / 2;
}

// Turn numbers wrap.
static inline bool turn_reaches(uint16_t turn, uint16_t other) {
    return (int16_t)(turn - other) >= 0;
}

#define FOR_EACH_PEER(peer, mac)                                                                   \
    for (__typeof__ (&(mac)->peers[0])(peer) = (mac)->peers; (peer) < (mac)->peers + MAX_PEERS;    \
         (peer)++)                                                                                 \
        if ((peer)->used)

// peers.c
Peer *peer_find(Mac *self, unsigned address);
Peer *peer_admit(Mac *self, unsigned address); // NULL if every place is in use
void peer_reset_link(Mac *self, Peer *peer);
bool peer_has_data(const Mac *self, const Peer *peer);
bool peer_needs_turn(const Mac *self, const Peer *peer);
bool peer_has_company(const Mac *self, const Peer *peer); // other stations are on the air
bool peer_may_overlap(const Mac *self, const Peer *peer); // both may send at once
void peer_check_health(Mac *self, Peer *peer);

// hearing.c
void hearing_close_turn(Mac *self, Peer *peer);

// access.c
void access_note_busy(Mac *self, Samples start, Samples end);
void access_back_off(Mac *self, unsigned least_slots, unsigned choices);
void access_overhear(Mac *self, const ControlFrame *control); // of a turn between others
void access_check_deadline(Mac *self, Peer *peer);
Samples access_answer_time(const Mac *self, const Peer *peer);
unsigned access_step_limit(const Mac *self, const Peer *peer);

// turns.c. Each fills self->turn; the first two return false if the duty limit leaves no room.
bool turn_for_peer(Mac *self, Peer *peer, bool with_data);
bool turn_for_all(Mac *self);
void turn_for_call_sign(Mac *self);
Samples turn_usual_length(const Mac *self, const Peer *peer);
unsigned turn_broadcast_control_rung(const Mac *self, double memory_seconds);
