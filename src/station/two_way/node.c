#include "station/two_way/node.h"

#include <stdatomic.h>
#include <string.h>

#include "base/triple_buffer.h"

// For which a station whose work is done still waits to have its last word acknowledged.
#define LINGER_SECONDS 20.0

struct Node {
    Transceiver *transceiver;
    Switchboard *switchboard;
    double seconds;
    double work_ended_at; // seconds, or NAN
    TripleBuffer *statuses;

    Chat typed;           // the watcher's
    TripleBuffer *typing; // copies of that
    uint64_t lines_sent;
    atomic_bool leaving;
};

Node *node_create(Arena *arena, const NodeSetup *setup, Error *error) {
    Node *self = ARENA_NEW(arena, Node, 1);
    Switchboard *switchboard = switchboard_create(arena, &setup->ports, error);
    if (!switchboard) {
        return NULL;
    }
    TransceiverSetup transceiver = setup->transceiver;
    transceiver.mac.on_packet = switchboard_deliver;
    transceiver.mac.context = self->switchboard = switchboard;
    self->seconds = setup->seconds;
    self->work_ended_at = NAN;
    self->statuses = triple_buffer_create(arena, sizeof(NodeStatus), error);
    self->typing = triple_buffer_create(arena, sizeof(Chat), error);
    self->transceiver =
        self->statuses && self->typing ? transceiver_create(arena, &transceiver, error) : NULL;
    return self->transceiver && node_serve(self, error) ? self : NULL;
}

Transceiver *node_transceiver(Node *self) {
    return self->transceiver;
}

static bool is_under_way(const FileProgress *file) {
    return file->state == FILE_WAITING || file->state == FILE_MOVING;
}

static bool work_is_over(Node *self, const NodeStatus *status) {
    const MacStatus *mac = &status->mac;
    const PortsStatus *ports = &status->ports;
    const bool has_files = mac->sending.state != FILE_UNUSED || mac->receiving.state != FILE_UNUSED;
    const bool has_pipes = ports->pipe_in != PIPE_UNUSED || ports->pipe_out != PIPE_UNUSED;
    const bool files_move = is_under_way(&mac->sending) || is_under_way(&mac->receiving);
    const bool pipes_flow = ports->pipe_in == PIPE_FLOWING || ports->pipe_out == PIPE_FLOWING;
    if (!(has_files || has_pipes) || files_move || pipes_flow || ports->lasting) {
        return false;
    }
    self->work_ended_at = fmin(self->work_ended_at, mac->seconds);
    return mac->idle || mac->seconds > self->work_ended_at + LINGER_SECONDS;
}

static void describe_ports(Node *self, NodeStatus *status) {
    switchboard_status(self->switchboard, &status->ports);
    status->half_duplex = mac_is_half_duplex(transceiver_mac(self->transceiver));
}

bool node_serve(Node *self, Error *error) {
    Mac *mac = transceiver_mac(self->transceiver);
    NodeStatus *status = triple_buffer_draft(self->statuses);
    mac_status(mac, &status->mac);
    const Chat *typed = triple_buffer_latest(self->typing);
    for (const ChatLine *line; (line = chat_next(typed, &self->lines_sent));) {
        switchboard_say(self->switchboard, mac, &status->mac, line->text);
    }
    const bool ok = switchboard_collect(self->switchboard, mac, &status->mac, error);
    describe_ports(self, status);
    if (self->leaving || status->mac.seconds >= self->seconds || work_is_over(self, status)) {
        mac_sign_off(mac);
    }
    triple_buffer_publish(self->statuses);
    return ok;
}

bool node_drain(Node *self, Error *error) {
    const bool ok = switchboard_drain(self->switchboard, error);
    NodeStatus *status = triple_buffer_draft(self->statuses);
    mac_status(transceiver_mac(self->transceiver), &status->mac);
    describe_ports(self, status);
    triple_buffer_publish(self->statuses);
    return ok;
}

const NodeStatus *node_status(Node *self) {
    return triple_buffer_latest(self->statuses);
}

void node_say(Node *self, const char *text) {
    chat_add(&self->typed, 0, text, strlen(text));
    *(Chat *)triple_buffer_draft(self->typing) = self->typed;
    triple_buffer_publish(self->typing);
}

void node_sign_off(Node *self) {
    self->leaving = true;
}

void node_cancel(Node *self) {
    switchboard_cancel(self->switchboard);
}
