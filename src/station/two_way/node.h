// A two-way station with its ports, which signs off when its work is done. One thread gives it
// samples, from a radio, pipes or the emulator; that thread or one other watches it.
#pragma once

#include "station/transceiver.h"
#include "station/two_way/switchboard.h"

typedef struct NodeSetup {
    TransceiverSetup transceiver; // but for its packet handler
    StationPorts ports;
    double seconds; // NAN for no limit
} NodeSetup;

typedef struct NodeStatus {
    MacStatus mac;
    PortsStatus ports;
    bool half_duplex;
} NodeStatus;

typedef struct Node Node;

Node *node_create(Arena *arena, const NodeSetup *setup, Error *error);

// --- For the thread that has the samples

Transceiver *node_transceiver(Node *self);

// Call it between receiving and sending, so that a reply can go with the acknowledgement. False if
// a port has failed.
bool node_serve(Node *self, Error *error);

// Once the samples have ended: writes what the reader of a pipe has room for, and updates the
// status. False if that port has failed.
bool node_drain(Node *self, Error *error);

// --- For the thread that watches

// Valid until the next call.
const NodeStatus *node_status(Node *self);

void node_say(Node *self, const char *text);

// The status tells when the call sign has gone.
void node_sign_off(Node *self);

// Ends a wait for a full pipe, as a failure.
void node_cancel(Node *self);
