#include "mac/stream_format.h"

#include <zlib.h>

unsigned stream_id_of(const uint8_t *start, size_t count, uint64_t size, bool repeats) {
    const uLong hash = crc32_z((uint32_t)size, start, count);
    return (unsigned)(hash % STREAM_ID_REPEATS) | (repeats ? STREAM_ID_REPEATS : 0);
}

Message stream_framer_next(StreamFramer *self, uint8_t *bytes, size_t count, bool last) {
    Message message = {.kind = PAYLOAD_STREAM,
                       .length = count,
                       .offset = self->offset,
                       .stream_id = self->stream_id,
                       .last = last};
    self->offset += count;
    self->crc = (uint32_t)crc32_z(self->crc, bytes, count);
    if (last) {
        for (size_t i = 0; i < STREAM_CRC_BYTES; i++) {
            bytes[message.length++] = (uint8_t)(self->crc >> (8 * i));
        }
        *self = (StreamFramer){.stream_id = self->stream_id};
    }
    return message;
}

static size_t crc_bytes(const Message *message) {
    return message->kind == PAYLOAD_STREAM && message->last ? STREAM_CRC_BYTES : 0;
}

bool frame_is_well_formed(const FrameReport *frame) {
    const Message *message = &frame->header->message;
    const bool inside = frame->message_offset + frame->length <= message->length;
    return inside && crc_bytes(message) <= message->length && message->length <= MAX_BURST_BYTES;
}

size_t message_data_length(const Message *message) {
    return message->length - MIN(message->length, crc_bytes(message));
}

size_t frame_data_length(const FrameReport *frame) {
    const size_t end = message_data_length(&frame->header->message);
    return MIN(frame->length, end - MIN(end, frame->message_offset));
}
