// Packets that wait for a turn, in bounded memory. Flows share each destination fairly, so a small
// flow goes ahead of a large one, and the largest is the one that loses packets.
#pragma once

#include "base/arena.h"
#include "mac/two_way/packet.h"

typedef struct PacketQueue PacketQueue;

PacketQueue *packet_queue_create(Arena *arena, Error *error);

// Adds the packet, and then drops packets until its service has at most `limit` bytes for its
// destination. False if the packet itself was dropped.
bool packet_queue_add(PacketQueue *self, const StationPacket *packet, size_t limit);

// Whether adding the packet would drop nothing.
bool packet_queue_has_room(const PacketQueue *self, const StationPacket *packet, size_t limit);

// Takes the destination's next packet, into `room` for MAX_PACKET_BYTES.
bool packet_queue_take(PacketQueue *self, unsigned destination, StationPacket *packet,
                       uint8_t *room);

void packet_queue_drop_all(PacketQueue *self, unsigned destination);

// What waits, with the header of each packet's record.
size_t packet_queue_bytes(const PacketQueue *self, unsigned destination);
size_t packet_queue_service_bytes(const PacketQueue *self, unsigned destination, Service service);

uint64_t packet_queue_drops(const PacketQueue *self);
