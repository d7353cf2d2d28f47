// The sending half of selective-repeat ARQ. Packets join one stream of bytes, and each turn cuts
// what is due into frames. A lost frame is sent again as it was, so that the peer can combine the
// copies, unless the mode has changed: then its bytes are cut anew.
#pragma once

#include "mac/two_way/byte_window.h"
#include "mac/two_way/frames.h"

typedef struct Cut {
    uint64_t offset;
    size_t length;
} Cut;

typedef struct ArqSender {
    ByteWindow window;     // marks the bytes that are due and in no cut
    uint64_t first_record; // that is not wholly acknowledged
    uint64_t acknowledged, sent, end;

    Cut cuts[MAX_TURN_FRAMES]; // the frames in flight or, once answered, those that were lost
    size_t cut_count, repeats;
    FrameFormat format;
    uint16_t turn;
    bool in_flight;
    bool peer_holds_copies;
    unsigned redundancy;

    uint64_t payload_bytes;   // acknowledged
    uint64_t frames;          // sent, with repeats
    uint64_t retransmissions; // frames with bytes that had been sent before
} ArqSender;

// Forgets the stream. Returns how many packets, other than a file's, were not acknowledged.
size_t arq_sender_reset(ArqSender *self);

static inline size_t arq_sender_backlog(const ArqSender *self) {
    return self->end - self->acknowledged;
}

// Bytes that the next turn should carry.
size_t arq_sender_due(const ArqSender *self);

// For a packet of any length.
bool arq_sender_has_room(const ArqSender *self);
void arq_sender_append(ArqSender *self, const StationPacket *packet);

// Chooses up to `most` frames of `capacity` payload bytes, which are then in flight.
void arq_sender_cut(ArqSender *self, uint16_t turn, FrameFormat format, size_t capacity,
                    size_t most);

// Writes them, each of `size` bytes. `header` gives the source and the tag.
void arq_sender_pack(const ArqSender *self, DataHeader header, uint8_t *frames, size_t size);

typedef struct TurnOutcome {
    size_t tried, lost; // a repeat that arrives counts in neither, as combining has helped it
    bool advanced;      // something arrived
} TurnOutcome;

// Takes the peer's answer to the frames in flight.
TurnOutcome arq_sender_settle(ArqSender *self, const Acknowledgement *answer);
