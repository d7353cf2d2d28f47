// Puts the frames of a burst together into its message, whole or not at all.
//
// Frames belong together only if the receiver found them in the same burst. Equal headers prove
// nothing: a transmitter that restarts, or a second one, uses the same sequence numbers again.
#pragma once

#include "modem/rx/frame_report.h"

enum {
    // So many bursts may interleave. One more displaces the one that has been silent longest.
    REASSEMBLY_BUFFERS = 16
};

typedef struct Packet {
    Message message;
    const uint8_t *bytes; // valid until the next call of whatever gave the packet
    size_t data_length;   // as message_data_length
} Packet;

typedef struct Reassembler Reassembler;

Reassembler *reassembler_create(Arena *arena, Error *error);

// Takes any frame; those of one burst come in order. True, with `packet` filled, if it completes a
// datagram or a stream's segment.
bool reassembler_take(Reassembler *self, const FrameReport *frame, Packet *packet);
