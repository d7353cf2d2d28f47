// What stations carry for their users.
#pragma once

#include "base/numeric.h"

enum {
    MAX_ADDRESS = 254,
    ADDRESS_BROADCAST = 255,
    MAX_PACKET_BYTES = 65535,
    MAX_CALL_SIGN = 12, // characters
};

// These numbers go on the air.
typedef enum Service {
    SERVICE_FILE_CONTROL, // this and the next are the station's own: see file_transfer.h
    SERVICE_FILE_DATA,
    SERVICE_IP,
    SERVICE_KISS,
    SERVICE_DATAGRAM,
    SERVICE_CHAT,
    SERVICE_PIPE,
    SERVICE_COUNT,
} Service;

typedef struct StationPacket {
    Service service;
    unsigned source;      // set on delivery
    unsigned destination; // an address, or ADDRESS_BROADCAST
    uint32_t flow; // packets of one service and flow keep their order. It stays at the sender
    const uint8_t *bytes;
    size_t length;
} StationPacket;

// The bytes are valid during the call, which may queue packets.
typedef void PacketHandler(void *context, const StationPacket *packet);
