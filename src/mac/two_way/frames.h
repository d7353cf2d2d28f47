// The frames of the two-way protocol. docs/station.md gives their layout.
#pragma once

#include "dsp/random.h"
#include "mac/two_way/ladder.h"
#include "mac/two_way/packet.h"

enum {
    STATION_PROTOCOL_VERSION = 1,
    MAX_TURN_FRAMES = 255,
    CONTROL_FRAME_BYTES = 86,
    DATA_HEADER_BYTES = 12,
};

typedef enum FrameKind {
    FRAME_CONTROL,
    FRAME_DATA,
    FRAME_BROADCAST,
    FRAME_OTHER_VERSION,
    FRAME_FOREIGN, // not a station's
} FrameKind;

FrameKind frame_kind(const uint8_t *bytes);

typedef struct FrameSet {
    uint8_t bits[(MAX_TURN_FRAMES + 7) / 8];
} FrameSet;

static inline bool frame_set_has(const FrameSet *set, size_t index) {
    return set->bits[index / 8] >> (7 - index % 8) & 1;
}

static inline void frame_set_add(FrameSet *set, size_t index) {
    set->bits[index / 8] |= (uint8_t)(0x80 >> index % 8);
}

// What a turn's data burst holds.
typedef struct Announcement {
    uint32_t sequence; // in the burst's header
    size_t frames;     // 0: there is no such burst
    size_t repeats;    // the first frames repeat, in order, those that the last one lost
} Announcement;

typedef struct Acknowledgement {
    uint16_t turn;     // the last one with data
    FrameSet arrived;  // of its frames
    bool holds_copies; // of all the others, to combine with their repeats
    uint32_t offset;   // every byte of the stream before it has arrived
} Acknowledgement;

// It opens every turn.
typedef struct ControlFrame {
    unsigned source, destination;
    uint32_t nonce, peer_nonce; // name the link; the second is 0 until it has been heard
    uint16_t turn, heard_turn;  // this turn's number, and the last that was heard to its end
    unsigned step;              // turns of the exchange before this one
    bool wants_answer;
    bool has_more;     // data, for the turn after the answer
    bool is_retry;     // the last turn got no answer
    bool full_duplex;  // the source hears while it sends
    Samples time_left; // of the turn, after this burst
    Samples deaf;      // after the turn, until the source hears again
    Samples reserved;  // after the turn, for the destination's answer
    Samples delay;     // from its turns to their answers; 0 if unknown
    double snr_db;     // the peak SNR at which the source hears the destination, or NAN
    Announcement data;
    Acknowledgement acknowledgement;
    char call_sign[MAX_CALL_SIGN + 1]; // may be empty
} ControlFrame;

// Fills `size` bytes, at least CONTROL_FRAME_BYTES.
void control_frame_pack(const ControlFrame *frame, uint8_t *bytes, size_t size);

// False if no station would send it.
bool control_frame_unpack(const uint8_t *bytes, size_t size, ControlFrame *frame);

// The head of a data or broadcast frame. It says nothing of the turn, so that a repeat is the same
// code word.
typedef struct DataHeader {
    unsigned source;
    uint32_t tag;    // names the link and the direction, or the broadcaster's run
    uint32_t offset; // of the first byte in its stream
    size_t length;
} DataHeader;

static inline uint32_t link_tag(uint32_t sender_nonce, uint32_t receiver_nonce) {
    return (uint32_t)random_derive(sender_nonce, receiver_nonce);
}

// The payload goes at DATA_HEADER_BYTES; what follows it is zeroed.
void data_header_pack(FrameKind kind, const DataHeader *header, uint8_t *bytes, size_t size);
bool data_header_unpack(const uint8_t *bytes, size_t size, DataHeader *header);
