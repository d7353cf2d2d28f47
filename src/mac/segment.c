// The header is one 64-bit number, most significant byte first: see docs/air-format.md. A datagram
// has no offset, so a hash of its bytes stands there, and frames of two datagrams never match.
#include "mac/segment.h"

#include <endian.h>
#include <string.h>
#include <zlib.h>

enum {
    REMAINING_BITS = 20,
    OFFSET_BITS = 36,
    STREAM_ID_SHIFT = REMAINING_BITS + OFFSET_BITS,
    LAST_SHIFT = 62,
    STREAM_SHIFT = 63,
};

struct Segmenter {
    Transmitter *transmitter;
    uint8_t *frames;
};

Segmenter *segmenter_create(Arena *arena, Transmitter *transmitter, Error *error) {
    Segmenter *self = ARENA_NEW(arena, Segmenter, 1);
    uint8_t *frames = ARENA_NEW(
        arena, uint8_t, MAX_BURST_BYTES + MAX_BURST_FRAMES * MAC_HEADER_BYTES + MAX_FRAME_BITS / 8);
    if (!transmitter || !arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Segmenter){transmitter, frames};
    return self;
}

// Short frames bear less noise, so they are used only to save half the time, and never to end a
// file whose other frames were long.
static const Profile *choose_frames(const Profile *profile, const Message *message) {
    const Profile *brief = profile->short_frames;
    if (!brief || (message->last && message->offset > 0)) {
        return profile;
    }
    const size_t frames = divide_up(MAX(message->length, 1), brief->frame_bytes);
    return 2 * frames * brief->shape.slot_samples <= profile->shape.slot_samples ? brief : profile;
}

static void write_frame(const Message *message, const uint8_t *bytes, size_t start, size_t capacity,
                        uint8_t *frame) {
    const size_t count = MIN(message->length - start, capacity);
    const uint64_t header =
        htobe64((uint64_t)(message->kind == PAYLOAD_STREAM) << STREAM_SHIFT |
                (uint64_t)message->last << LAST_SHIFT |
                (uint64_t)(message->stream_id % STREAM_ID_MODULUS) << STREAM_ID_SHIFT |
                ((message->offset + start) & MAX_STREAM_BYTES) << REMAINING_BITS |
                (message->length - start));
    memcpy(frame, &header, MAC_HEADER_BYTES);
    memset(frame + MAC_HEADER_BYTES, 0, capacity);
    if (count > 0) {
        memcpy(frame + MAC_HEADER_BYTES, bytes + start, count);
    }
}

bool segmenter_send(Segmenter *self, const Message *message, const uint8_t *bytes, Error *error) {
    const Profile *profile = transmitter_profile(self->transmitter)->long_frames;
    if (profile->air_format == AIR_FORMAT_1 || message->kind == PAYLOAD_PATTERN) {
        return transmitter_send(self->transmitter, message, bytes, error);
    }
    if (!transmitter_check(self->transmitter, message, error)) {
        return false;
    }
    profile = choose_frames(profile, message);
    Message labelled = *message;
    if (message->kind == PAYLOAD_DATAGRAM) {
        labelled.offset = crc32_z(0, bytes, message->length);
    }
    const PacketBurst burst = {.frames = self->frames,
                               .count = divide_up(MAX(message->length, 1), profile->frame_bytes),
                               .is_short = profile != profile->long_frames};
    for (size_t i = 0; i < burst.count; i++) {
        write_frame(&labelled, bytes, i * profile->frame_bytes, profile->frame_bytes,
                    self->frames + i * profile_packet_bytes(profile));
    }
    transmitter_send_packets(self->transmitter, &burst);
    return true;
}

const FrameReport *segment_open(const FrameReport *frame, Segment *room) {
    if (frame->header->message.kind != PAYLOAD_PACKETS || !frame->ok ||
        frame->bytes[0] >> 6 == FRAME_TYPE_STATION) {
        return frame;
    }
    uint64_t header = 0;
    memcpy(&header, frame->bytes, MAC_HEADER_BYTES);
    header = be64toh(header);
    const size_t capacity = frame->length - MAC_HEADER_BYTES;
    const size_t remaining = header & MAX_BURST_BYTES;
    const uint64_t offset = header >> REMAINING_BITS & MAX_STREAM_BYTES;
    // The burst's index gives the frame's place in its message, but the offset alone must be right.
    const size_t start = MIN(MIN(frame->index * capacity, offset), MAX_BURST_BYTES - remaining);
    room->header = *frame->header;
    room->header.message = (Message){
        .kind = header >> STREAM_SHIFT ? PAYLOAD_STREAM : PAYLOAD_DATAGRAM,
        .length = start + remaining,
        .offset = offset - start,
        .stream_id = (unsigned)(header >> STREAM_ID_SHIFT) % STREAM_ID_MODULUS,
        .last = header >> LAST_SHIFT & 1,
    };
    room->frame = *frame;
    room->frame.header = &room->header;
    room->frame.bytes += MAC_HEADER_BYTES;
    room->frame.length = MIN(remaining, capacity);
    room->frame.message_offset = start;
    return &room->frame;
}
