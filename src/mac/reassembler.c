#include "mac/reassembler.h"

#include <string.h>

#include "mac/stream_format.h"

typedef struct Buffer {
    uint64_t burst;     // its number; 0 while the buffer is free
    uint64_t last_used; // on the reassembler's clock; 0 while the buffer is free
    Message message;
    size_t length; // of the frames so far
    size_t frames; // that have arrived without a gap
} Buffer;

struct Reassembler {
    uint64_t clock; // counts the frames stored
    Buffer buffers[REASSEMBLY_BUFFERS];
    uint8_t bytes[REASSEMBLY_BUFFERS][MAX_BURST_BYTES]; // a page costs memory only once it is used
};

Reassembler *reassembler_create(Arena *arena, Error *error) {
    Reassembler *self = ARENA_NEW(arena, Reassembler, 1);
    return arena_ok(arena, error) ? self : NULL;
}

static Buffer *find_buffer(Reassembler *self, uint64_t burst) {
    for (size_t i = 0; i < REASSEMBLY_BUFFERS; i++) {
        if (self->buffers[i].burst == burst) {
            return &self->buffers[i];
        }
    }
    return NULL;
}

static Buffer *claim_buffer(Reassembler *self, uint64_t burst) {
    Buffer *oldest = self->buffers;
    for (size_t i = 1; i < REASSEMBLY_BUFFERS; i++) {
        if (self->buffers[i].last_used < oldest->last_used) {
            oldest = &self->buffers[i];
        }
    }
    *oldest = (Buffer){.burst = burst};
    return oldest;
}

bool reassembler_take(Reassembler *self, const FrameReport *frame, Packet *packet) {
    const Message *message = &frame->header->message;
    const bool carries_data = message->kind == PAYLOAD_DATAGRAM || message->kind == PAYLOAD_STREAM;
    const bool usable = frame->ok && carries_data && frame_is_well_formed(frame);
    Buffer *buffer = find_buffer(self, frame->burst->number);
    if (!buffer && usable && frame->index == 0) {
        buffer = claim_buffer(self, frame->burst->number);
        buffer->message = *message;
    }
    if (!buffer) {
        return false;
    }
    const bool same_message =
        message->offset == buffer->message.offset && message->length == buffer->message.length;
    if (!usable || !same_message || frame->index != buffer->frames ||
        frame->message_offset != buffer->length) {
        *buffer = (Buffer){0};
        return false;
    }
    uint8_t *bytes = self->bytes[buffer - self->buffers];
    memcpy(bytes + frame->message_offset, frame->bytes, frame->length);
    buffer->last_used = ++self->clock;
    buffer->frames++;
    buffer->length += frame->length;
    if (buffer->length < message->length) {
        return false;
    }
    *buffer = (Buffer){0};
    *packet = (Packet){*message, bytes, message_data_length(message)};
    return true;
}
