// The two-way protocol, hearing any frames at any times while it sends and receives a file.
#include <stdlib.h>
#include <string.h>

#include "mac/two_way/mac.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

enum {
    EVENT_BYTES = 8,
    SHORT_BYTES = 92,
    LONG_BYTES = 200,
    PEER = 2,
    PEER_NONCE = 7,
};

// The input is a list of events, each followed by a frame.
typedef struct Event {
    uint8_t pause, flags, rung, sequence, frames, index, snr, packet;
} Event;

enum {
    IS_SHORT = 1,
    FAILS = 2,
    JOINS_LINK = 4, // the frame gets the link's nonces, which a fuzzer would never guess
};

static const Ladder ladder = {
    {{0, -5.0, 4000, {LONG_BYTES, 40000}, {SHORT_BYTES, 20000}},
     {1, 5.0, 1000, {LONG_BYTES, 4000}, {SHORT_BYTES, 2000}},
     {2, 15.0, 1000, {LONG_BYTES, 1000}, {SHORT_BYTES, 500}}},
    3,
};

static bool read_zeros(void *context, uint64_t offset, uint8_t *bytes, size_t count) {
    if (offset + count > *(const uint64_t *)context) {
        abort();
    }
    memset(bytes, 0, count);
    return true;
}

static bool take_bytes(void *checksum, const uint8_t *bytes, size_t count) {
    *(uint64_t *)checksum = checksum_extend(*(uint64_t *)checksum, bytes, count);
    return true;
}

static bool agree(void *context) {
    return context != NULL;
}

static void take_packet(void *checksum, const StationPacket *packet) {
    if (packet->service >= SERVICE_COUNT || packet->source > MAX_ADDRESS) {
        abort();
    }
    take_bytes(checksum, packet->bytes, packet->length);
}

static void join_link(uint8_t *frame, size_t size, uint32_t nonce) {
    ControlFrame control;
    DataHeader header;
    if (frame_kind(frame) == FRAME_CONTROL && control_frame_unpack(frame, size, &control)) {
        control.source = PEER;
        control.destination = 1;
        control.nonce = PEER_NONCE;
        control.peer_nonce = nonce;
        control_frame_pack(&control, frame, size);
    } else if (frame_kind(frame) == FRAME_DATA && data_header_unpack(frame, size, &header)) {
        header.source = PEER;
        header.tag = link_tag(PEER_NONCE, nonce);
        data_header_pack(FRAME_DATA, &header, frame, size);
    }
}

static void hear(Mac *mac, Samples now, const Event *event, uint8_t *frame, uint32_t nonce) {
    const Burst burst = {.format = {event->rung % ladder.count, event->flags & IS_SHORT},
                         .sequence = event->sequence,
                         .frames = 1 + event->frames,
                         .start = now};
    const size_t index = event->index % burst.frames;
    if (event->flags & JOINS_LINK) {
        join_link(frame, ladder_frame(&ladder, burst.format).bytes, nonce);
    }
    mac_hear_burst(mac, &burst);
    const int found = mac_find_copy(mac, &burst, index);
    const int place = mac_hear_frame(mac, &burst, index, event->flags & FAILS ? NULL : frame,
                                     event->snr ? event->snr / 4.0 - 20.0 : NAN);
    if (MIN(found, place) < NO_COPY || MAX(found, place) >= COPY_PLACES) {
        abort();
    }
}

// Whatever it has heard, what it sends must be sound. Returns its nonce for the peer.
static uint32_t check_turn(const Turn *turn, uint32_t nonce) {
    ControlFrame control;
    if (!turn) {
        return nonce;
    }
    const bool has_sound_data = turn->burst_count == 1 || turn->bursts[1].frames > 0;
    if (!control_frame_unpack(turn->frames[0], SHORT_BYTES, &control) || !has_sound_data) {
        abort();
    }
    return control.destination == PEER ? control.nonce : nonce;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Error error;
    Arena *arena = arena_create(&error);
    uint64_t checksum = EMPTY_CHECKSUM;
    uint64_t file_size = 3000;
    const MacSetup setup = {
        .address = 1, .sample_rate = 1e5, .on_packet = take_packet, .context = &checksum};
    Mac *mac = mac_create(arena, &setup, &ladder, &error);
    mac_send_file(mac, &(FileSource){file_size, 0, read_zeros, &file_size}, PEER);
    mac_receive_file(mac, &(FileStore){0, EMPTY_CHECKSUM, take_bytes, agree, agree, &checksum},
                     ANY_STATION);
    Samples now = 0;
    uint32_t nonce = 0;
    for (size_t done = 0; done + EVENT_BYTES + LONG_BYTES <= size;
         done += EVENT_BYTES + LONG_BYTES) {
        Event event;
        uint8_t frame[LONG_BYTES];
        memcpy(&event, bytes + done, EVENT_BYTES);
        memcpy(frame, bytes + done + EVENT_BYTES, LONG_BYTES);
        now += 20 * event.pause * event.pause;
        mac_advance(mac, now);
        nonce = check_turn(mac_next_turn(mac), nonce);
        hear(mac, now, &event, frame, nonce);
        if (event.packet) {
            const unsigned destination = event.packet % 2 ? event.packet : PEER;
            mac_send(mac, &(StationPacket){SERVICE_IP, 0, destination, event.rung, frame,
                                           event.packet % LONG_BYTES});
        }
    }
    MacStatus status;
    mac_status(mac, &status);
    arena_destroy(arena);
    return 0;
}
