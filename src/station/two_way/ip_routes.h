// Which station an IP packet goes to. Like a bridge, it learns from the sources of what arrives.
#pragma once

#include "mac/two_way/packet.h"

enum {
    IP_ADDRESS_BYTES = 16,
    MAX_IP_ROUTES = 256,
};

typedef struct IpHeader {
    uint8_t source[IP_ADDRESS_BYTES], destination[IP_ADDRESS_BYTES]; // IPv4 as ::ffff:a.b.c.d
    uint32_t flow;   // a hash of addresses, protocol and ports
    bool is_chatter; // what a kernel tells routers unasked, which is not worth a transmission
} IpHeader;

// False if the bytes are not IPv4 or IPv6.
bool ip_header_read(IpHeader *self, const uint8_t *bytes, size_t length);

typedef struct IpRoute {
    uint8_t address[IP_ADDRESS_BYTES];
    unsigned station;
    uint64_t learnt; // in the order of events; 0 for a free place
} IpRoute;

// All zeros when empty. When full, it forgets the address that has been silent longest.
typedef struct IpRoutes {
    IpRoute routes[MAX_IP_ROUTES];
    uint64_t events;
} IpRoutes;

void ip_routes_learn(IpRoutes *self, const IpHeader *header, unsigned station);

// ADDRESS_BROADCAST if the destination is not known.
unsigned ip_routes_find(const IpRoutes *self, const IpHeader *header);
