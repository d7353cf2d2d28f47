// Packets for every station, sent once. A frame holds fragments that describe themselves, so a lost
// frame costs only the packets that it touches.
#pragma once

#include "mac/two_way/frames.h"
#include "mac/two_way/packet_queue.h"

enum {
    FRAGMENT_HEADER_BYTES = 7
};

// A packet on its way out or in.
typedef struct Broadcast {
    StationPacket packet;
    size_t done; // bytes
    bool unfinished;
    uint32_t tag, next_frame;
    uint8_t bytes[MAX_PACKET_BYTES];
} Broadcast;

// Fills a frame of `size` bytes from the queue. False if nothing waits.
bool broadcast_pack(Broadcast *self, PacketQueue *queue, unsigned source, uint8_t *frame,
                    size_t size);

void broadcast_unpack(Broadcast *self, const DataHeader *header, const uint8_t *payload,
                      PacketHandler *deliver, void *context);
