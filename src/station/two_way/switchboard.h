// Carries packets between a station's ports and its protocol, on the protocol's thread.
// docs/networking.md describes the ports.
#pragma once

#include "mac/two_way/mac.h"
#include "port/port.h"
#include "station/two_way/chat.h"

typedef struct StationPorts {
    Port *tun, *kiss, *data_in, *data_out; // each may be NULL
    unsigned peer; // for what has no other destination; or ADDRESS_BROADCAST
} StationPorts;

typedef enum PipeState {
    PIPE_UNUSED,
    PIPE_FLOWING,
    PIPE_WHOLE,
    PIPE_BROKEN, // by a reset of the link
} PipeState;

typedef struct PortsStatus {
    uint64_t packets_in, packets_out; // from the ports, and to them
    uint64_t dropped;                 // malformed, or with no port or no room there
    PipeState pipe_in, pipe_out;
    size_t unwritten; // bytes that wait for the reader of a pipe
    bool lasting;     // a port is open that has no end
    Chat chat;
} PortsStatus;

typedef struct Switchboard Switchboard;

Switchboard *switchboard_create(Arena *arena, const StationPorts *ports, Error *error);

// A PacketHandler, whose context is the switchboard.
void switchboard_deliver(void *context, const StationPacket *packet);

// Queues what waits at the ports. False if a port has failed, here or in a delivery.
bool switchboard_collect(Switchboard *self, Mac *mac, const MacStatus *status, Error *error);

// Writes what the reader of a pipe has room for. False if that port has failed.
bool switchboard_drain(Switchboard *self, Error *error);

void switchboard_say(Switchboard *self, Mac *mac, const MacStatus *status, const char *text);

void switchboard_status(const Switchboard *self, PortsStatus *status);

// From any thread: a delivery that waits for a pipe fails instead.
void switchboard_cancel(Switchboard *self);
