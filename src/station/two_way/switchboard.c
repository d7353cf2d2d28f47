#include "station/two_way/switchboard.h"

#include <endian.h>
#include <string.h>

#include "base/log.h"
#include "station/two_way/ip_routes.h"
#include "station/two_way/spool.h"

enum {
    MOST_READS = 64, // of a port at a time, so that a flood cannot stop the samples
    // A piece of a pipe begins with its offset, which shows a gap. An empty piece is the end.
    OFFSET_BYTES = sizeof(uint64_t),
    PIECE_BYTES = 4096,
    // A packet of one byte asks the pipe's source to hold (1) or to go on (0). What it has queued
    // by then, up to 3 MB, still comes.
    REQUEST_BYTES = 1,
    HOLD_ABOVE_BYTES = 1 << 20, // in the spool
    RESUME_BELOW_BYTES = HOLD_ABOVE_BYTES / 2,
};

#define LOST_PEER_SECONDS 10.0
#define GREETING_SECONDS 2.0
#define HOLD_SECONDS 10.0 // then the source goes on, and so finds out if its peer has gone
#define RENEW_HOLD_SECONDS 2.0

struct Switchboard {
    StationPorts ports;
    PortsStatus status;
    IpRoutes routes;
    uint64_t pipe_read, pipe_written; // bytes
    bool pipe_ended;                  // its input
    uint64_t resets_before_pipe;
    unsigned pipe_source;
    Spool *spool;      // before a `data_out` that can be full; or NULL
    double seconds;    // at the last collection
    double held_until; // by the peer
    bool holds_source;
    double asked_at;          // that it hold or go on
    double calling_until;     // seconds
    unsigned services_warned; // a bit for each
    Error failure;
    uint8_t room[MAX_PACKET_BYTES];
};

static bool is_stream(const Port *port) {
    return port && port->kind == PAYLOAD_STREAM;
}

Switchboard *switchboard_create(Arena *arena, const StationPorts *ports, Error *error) {
    Switchboard *self = ARENA_NEW(arena, Switchboard, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->ports = *ports;
    self->status.pipe_in = is_stream(ports->data_in) ? PIPE_FLOWING : PIPE_UNUSED;
    self->status.lasting =
        ports->tun || ports->kiss || (ports->data_in && !is_stream(ports->data_in));
    if (ports->data_out && ports->data_out->operations->takes_write) {
        self->spool = spool_create(arena, ports->data_out, error);
    }
    return arena_ok(arena, error) ? self : NULL;
}

static size_t unwritten(const Switchboard *self) {
    return self->spool ? spool_waiting(self->spool) : 0;
}

static void drop(Switchboard *self, const StationPacket *packet, const char *reason) {
    self->status.dropped++;
    if (!(self->services_warned >> packet->service & 1)) {
        self->services_warned |= 1U << packet->service;
        log_write(LOG_LEVEL_WARNING, "dropping packets from station %u: %s", packet->source,
                  reason);
    }
}

static void hand_over(Switchboard *self, Port *port, const StationPacket *packet) {
    Error error;
    const PortResult result = port->operations->write(port, packet->bytes, packet->length, &error);
    self->status.packets_out += result == PORT_WRITTEN;
    if (result == PORT_DROPPED) {
        drop(self, packet, error.message);
    } else if (result == PORT_FAILED) {
        self->failure = error;
    }
}

// A stream can lose nothing, so the station waits for the reader if its source does not hold.
static void deliver_data(Switchboard *self, const StationPacket *packet) {
    const size_t most_waiting = SPOOL_BYTES - packet->length;
    if (!self->spool) {
        hand_over(self, self->ports.data_out, packet);
    } else if (packet->service != SERVICE_PIPE && unwritten(self) > most_waiting) {
        drop(self, packet, "nothing reads --data-out");
    } else if (spool_drain(self->spool, most_waiting, &self->failure)) {
        spool_add(self->spool, packet->bytes, packet->length);
        self->status.packets_out++;
    }
}

static void deliver_ip(Switchboard *self, const StationPacket *packet) {
    IpHeader header;
    if (ip_header_read(&header, packet->bytes, packet->length)) {
        ip_routes_learn(&self->routes, &header, packet->source);
        hand_over(self, self->ports.tun, packet);
    } else {
        drop(self, packet, "they are not IP");
    }
}

static void deliver_piece(Switchboard *self, const StationPacket *packet) {
    PipeState *state = &self->status.pipe_out;
    const unsigned peer = self->ports.peer;
    const bool may_begin =
        *state == PIPE_UNUSED && (peer == ADDRESS_BROADCAST || peer == packet->source);
    const bool continues = *state == PIPE_FLOWING && packet->source == self->pipe_source;
    if (packet->length < OFFSET_BYTES || !(may_begin || continues)) {
        drop(self, packet, "--data-out takes one stream, from one station");
        return;
    }
    uint64_t offset = 0;
    memcpy(&offset, packet->bytes, OFFSET_BYTES);
    StationPacket piece = *packet;
    piece.bytes += OFFSET_BYTES;
    piece.length -= OFFSET_BYTES;
    self->pipe_source = packet->source;
    if (le64toh(offset) != self->pipe_written) {
        *state = PIPE_BROKEN;
    } else if (piece.length == 0) {
        *state = PIPE_WHOLE;
    } else {
        *state = PIPE_FLOWING;
        self->pipe_written += piece.length;
        deliver_data(self, &piece);
    }
}

static void hear_request(Switchboard *self, const StationPacket *packet) {
    if (packet->source == self->ports.peer) {
        self->held_until = packet->bytes[0] ? self->seconds + HOLD_SECONDS : 0.0;
    }
}

void switchboard_deliver(void *context, const StationPacket *packet) {
    Switchboard *self = context;
    const StationPorts *ports = &self->ports;
    if (self->failure.kind != ERROR_NONE) {
        return;
    }
    if (packet->service == SERVICE_CHAT) {
        chat_add(&self->status.chat, packet->source, (const char *)packet->bytes, packet->length);
    } else if (packet->service == SERVICE_IP) {
        ports->tun ? deliver_ip(self, packet) : drop(self, packet, "they need --tun");
    } else if (packet->service == SERVICE_KISS) {
        ports->kiss ? hand_over(self, ports->kiss, packet) : drop(self, packet, "they need --kiss");
    } else if (packet->service == SERVICE_PIPE && packet->length == REQUEST_BYTES) {
        hear_request(self, packet);
    } else if (!ports->data_out) {
        drop(self, packet, "they need --data-out");
    } else if (packet->service == SERVICE_PIPE) {
        deliver_piece(self, packet);
    } else {
        deliver_data(self, packet);
    }
}

static PeerStatus find_peer(const MacStatus *status, unsigned address) {
    for (size_t i = 0; i < status->peer_count; i++) {
        if (status->peers[i].address == address) {
            return status->peers[i];
        }
    }
    return (PeerStatus){0};
}

// False for a packet that stays here. A station that has stopped answering may be back under
// another address, so its routes do not count.
static bool route(const Switchboard *self, const MacStatus *status, StationPacket *packet) {
    IpHeader header;
    if (!ip_header_read(&header, packet->bytes, packet->length) || header.is_chatter) {
        return false;
    }
    const unsigned station = ip_routes_find(&self->routes, &header);
    const PeerStatus peer = find_peer(status, station);
    const bool is_lost = peer.waiting_bytes > 0 && !(peer.silent_seconds < LOST_PEER_SECONDS);
    if (station != ADDRESS_BROADCAST && !is_lost) {
        packet->destination = station;
    }
    packet->flow = header.flow;
    return true;
}

static bool has_input(Port *port) {
    return port && (!port->operations->wait || port->operations->wait(port, 0.0));
}

static bool collect_datagrams(Switchboard *self, Mac *mac, const MacStatus *status, Port *port,
                              Service service) {
    for (int reads = 0; reads < MOST_READS && has_input(port); reads++) {
        StationPacket packet = {
            .service = service, .destination = self->ports.peer, .bytes = self->room};
        if (!port->operations->read(port, self->room, sizeof self->room, &packet.length,
                                    &self->failure)) {
            return false;
        }
        packet.flow = port->client;
        if (service != SERVICE_IP || route(self, status, &packet)) {
            self->status.packets_in++;
            mac_send(mac, &packet);
        }
    }
    return true;
}

// A reset may have lost pieces. `status` is from before the pieces that this call will queue.
static void judge_pipe(Switchboard *self, const MacStatus *status) {
    const PeerStatus peer = find_peer(status, self->ports.peer);
    if (self->pipe_read == 0 && !self->pipe_ended) {
        self->resets_before_pipe = peer.resets;
    } else if (peer.resets != self->resets_before_pipe) {
        self->status.pipe_in = PIPE_BROKEN;
    } else if (self->pipe_ended && peer.waiting_bytes == 0) {
        self->status.pipe_in = PIPE_WHOLE;
    }
}

// A pipe can wait, so it is read only while the queue has room.
static bool collect_pipe(Switchboard *self, Mac *mac) {
    Port *port = self->ports.data_in;
    const StationPacket largest = {.service = SERVICE_PIPE,
                                   .destination = self->ports.peer,
                                   .bytes = self->room,
                                   .length = OFFSET_BYTES + PIECE_BYTES};
    while (!self->pipe_ended && mac_has_room(mac, &largest) && has_input(port)) {
        size_t count = 0;
        if (!port->operations->read(port, self->room + OFFSET_BYTES, PIECE_BYTES, &count,
                                    &self->failure)) {
            return false;
        }
        memcpy(self->room, &(uint64_t){htole64(self->pipe_read)}, OFFSET_BYTES);
        StationPacket piece = largest;
        piece.length = OFFSET_BYTES + count;
        self->pipe_read += count;
        self->pipe_ended = count == 0;
        self->status.packets_in++;
        if (!mac_send(mac, &piece)) {
            self->status.pipe_in = PIPE_BROKEN;
            break;
        }
    }
    return true;
}

static bool collect_data(Switchboard *self, Mac *mac, const MacStatus *status) {
    if (!is_stream(self->ports.data_in)) {
        return collect_datagrams(self, mac, status, self->ports.data_in, SERVICE_DATAGRAM);
    }
    if (self->status.pipe_in == PIPE_FLOWING) {
        judge_pipe(self, status);
    }
    return self->status.pipe_in != PIPE_FLOWING || self->seconds < self->held_until ||
           collect_pipe(self, mac);
}

// Until a station is known, a broadcast goes in the slowest mode, and one after another would leave
// no room for an answer. So after each, packets wait in the kernel for a while.
static bool collect_ip(Switchboard *self, Mac *mac, const MacStatus *status) {
    const bool is_alone = status->peer_count == 0;
    if (is_alone && !status->idle) {
        self->calling_until = status->seconds + GREETING_SECONDS;
    }
    return (is_alone && status->seconds < self->calling_until) ||
           collect_datagrams(self, mac, status, self->ports.tun, SERVICE_IP);
}

// The request has a flow of its own, so as to pass the pieces of this station's own stream.
static void pace_source(Switchboard *self, Mac *mac) {
    const bool holds =
        unwritten(self) > (self->holds_source ? RESUME_BELOW_BYTES : HOLD_ABOVE_BYTES);
    const bool is_due = holds != self->holds_source ||
                        (holds && self->seconds > self->asked_at + RENEW_HOLD_SECONDS);
    const StationPacket request = {.service = SERVICE_PIPE,
                                   .destination = self->pipe_source,
                                   .flow = 1,
                                   .bytes = &(uint8_t){holds},
                                   .length = REQUEST_BYTES};
    if (is_due && self->status.pipe_out == PIPE_FLOWING && mac_has_room(mac, &request) &&
        mac_send(mac, &request)) {
        self->holds_source = holds;
        self->asked_at = self->seconds;
    }
}

bool switchboard_drain(Switchboard *self, Error *error) {
    return !self->spool || spool_drain(self->spool, SPOOL_BYTES, error);
}

bool switchboard_collect(Switchboard *self, Mac *mac, const MacStatus *status, Error *error) {
    self->seconds = status->seconds;
    pace_source(self, mac);
    const bool ok = self->failure.kind == ERROR_NONE && switchboard_drain(self, &self->failure) &&
                    collect_ip(self, mac, status) &&
                    collect_datagrams(self, mac, status, self->ports.kiss, SERVICE_KISS) &&
                    collect_data(self, mac, status);
    if (!ok) {
        *error = self->failure;
    }
    return ok;
}

void switchboard_say(Switchboard *self, Mac *mac, const MacStatus *status, const char *text) {
    const StationPacket packet = {.service = SERVICE_CHAT,
                                  .destination = self->ports.peer,
                                  .bytes = (const uint8_t *)text,
                                  .length = strlen(text)};
    if (mac_send(mac, &packet)) {
        chat_add(&self->status.chat, status->address, text, packet.length);
    }
}

void switchboard_status(const Switchboard *self, PortsStatus *status) {
    *status = self->status;
    status->unwritten = unwritten(self);
    status->dropped += self->ports.kiss ? self->ports.kiss->refused : 0;
    status->lasting |= self->ports.data_out && status->pipe_out == PIPE_UNUSED;
}

void switchboard_cancel(Switchboard *self) {
    Port *port = self->ports.data_out;
    if (port && port->operations->cancel) {
        port->operations->cancel(port);
    }
}
