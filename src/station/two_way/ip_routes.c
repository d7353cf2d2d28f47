#include "station/two_way/ip_routes.h"

#include <netinet/in.h>
#include <string.h>
#include <zlib.h>

enum {
    IPV4_HEADER_BYTES = 20,
    IPV6_HEADER_BYTES = 40,
    IPV4_ADDRESS_BYTES = 4,
    PORT_BYTES = 4, // of source and destination, with which TCP and UDP begin
};

static void map_ipv4(uint8_t *address, const uint8_t *bytes) {
    address[10] = address[11] = 0xFF;
    memcpy(address + IP_ADDRESS_BYTES - IPV4_ADDRESS_BYTES, bytes, IPV4_ADDRESS_BYTES);
}

// Router solicitations and reports of multicast membership.
static bool is_for_routers(const uint8_t *destination) {
    static const uint8_t groups[][IP_ADDRESS_BYTES] = {
        {0xFF, 0x02, [15] = 0x02}, {0xFF, 0x02, [15] = 0x16}, {[10] = 0xFF, 0xFF, 224, 0, 0, 22}};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        found |= memcmp(destination, groups[i], IP_ADDRESS_BYTES) == 0;
    }
    return found;
}

bool ip_header_read(IpHeader *self, const uint8_t *bytes, size_t length) {
    *self = (IpHeader){0};
    uint8_t protocol = 0;
    size_t ports_at = IPV6_HEADER_BYTES;
    if (length >= IPV4_HEADER_BYTES && bytes[0] >> 4 == 4) {
        map_ipv4(self->source, bytes + 12);
        map_ipv4(self->destination, bytes + 16);
        protocol = bytes[9];
        const bool is_fragment = (bytes[6] & 0x3F) || bytes[7];
        ports_at = is_fragment ? length : (size_t)4 * (bytes[0] & 0x0F);
    } else if (length >= IPV6_HEADER_BYTES && bytes[0] >> 4 == 6) {
        memcpy(self->source, bytes + 8, IP_ADDRESS_BYTES);
        memcpy(self->destination, bytes + 24, IP_ADDRESS_BYTES);
        protocol = bytes[6];
    } else {
        return false;
    }
    uLong hash = crc32(protocol, self->source, IP_ADDRESS_BYTES);
    hash = crc32(hash, self->destination, IP_ADDRESS_BYTES);
    if ((protocol == IPPROTO_TCP || protocol == IPPROTO_UDP) && ports_at + PORT_BYTES <= length) {
        hash = crc32(hash, bytes + ports_at, PORT_BYTES);
    }
    self->flow = (uint32_t)hash;
    self->is_chatter = is_for_routers(self->destination);
    return true;
}

static bool leads_to(const IpRoute *route, const uint8_t *address) {
    return route->learnt && memcmp(route->address, address, IP_ADDRESS_BYTES) == 0;
}

void ip_routes_learn(IpRoutes *self, const IpHeader *header, unsigned station) {
    IpRoute *place = self->routes;
    for (IpRoute *route = self->routes; route < self->routes + MAX_IP_ROUTES; route++) {
        if (leads_to(route, header->source)) {
            place = route;
            break;
        }
        place = route->learnt < place->learnt ? route : place;
    }
    memcpy(place->address, header->source, IP_ADDRESS_BYTES);
    place->station = station;
    place->learnt = ++self->events;
}

unsigned ip_routes_find(const IpRoutes *self, const IpHeader *header) {
    for (const IpRoute *route = self->routes; route < self->routes + MAX_IP_ROUTES; route++) {
        if (leads_to(route, header->destination)) {
            return route->station;
        }
    }
    return ADDRESS_BROADCAST;
}
