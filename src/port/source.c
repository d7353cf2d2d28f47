#include "port/source.h"

#include <zlib.h>

#include "base/clock.h"
#include "mac/stream_format.h"
#include "port/endpoint.h"

enum {
    HASHED_BYTES = 1 << 16 // of a file's start, for its transfer number
};

static const double idle_seconds = 0.1;

// How long a message from a pipe waits to be filled, before it goes as it is.
static const double gather_seconds = 0.02;

struct Source {
    PayloadKind kind;
    Endpoint *input;
    uint8_t *buffer; // MAX_BURST_BYTES
    unsigned stream_id;
    uint64_t rounds, rounds_done;
    uint64_t offset; // in this round
    uint32_t crc;    // of the bytes before `offset`
    bool at_end;     // of the input, in this round
};

Source *source_open_pattern(Arena *arena, unsigned stream_id, Error *error) {
    Source *self = ARENA_NEW(arena, Source, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Source){.kind = PAYLOAD_PATTERN, .stream_id = stream_id % STREAM_ID_MODULUS};
    return self;
}

// The same file always gets the same number, so that sending it again fills a receiver's gaps.
static void name_transfer(Source *self, size_t buffered) {
    const uLong hash = crc32_z((uint32_t)self->input->stream->size, self->buffer, buffered);
    self->stream_id =
        (unsigned)(hash % STREAM_ID_REPEATS) | (self->rounds > 1 ? STREAM_ID_REPEATS : 0);
}

static bool prepare_file(Source *self, Error *error) {
    if (self->input->stream->size > MAX_STREAM_BYTES) {
        return error_set(error, ERROR_INPUT, "%s: larger than the limit of 64 GiB",
                         self->input->stream->name);
    }
    size_t count = 0;
    if (!endpoint_read(self->input, self->buffer, HASHED_BYTES, &count, error)) {
        return false;
    }
    name_transfer(self, count);
    return endpoint_seek(self->input, 0, error);
}

Source *source_open(Arena *arena, const char *name, uint64_t rounds, Error *error) {
    Source *self = ARENA_NEW(arena, Source, 1);
    uint8_t *buffer = ARENA_NEW(arena, uint8_t, MAX_BURST_BYTES);
    Endpoint *input = arena_ok(arena, error) ? endpoint_open_input(arena, name, error) : NULL;
    if (!input) {
        return NULL;
    }
    *self = (Source){
        .kind = input->kind == ENDPOINT_UDP ? PAYLOAD_DATAGRAM : PAYLOAD_STREAM,
        .input = input,
        .buffer = buffer,
        .rounds = rounds,
    };
    if (input->kind == ENDPOINT_FILE) {
        return prepare_file(self, error) ? self : NULL;
    }
    if (rounds > 1) {
        error_set(error, ERROR_INPUT, "--repeat needs a file; %s can be read only once",
                  input->stream->name);
        return NULL;
    }
    return self;
}

PayloadKind source_kind(const Source *self) {
    return self->kind;
}

bool source_covered(const Source *self) {
    return self->rounds_done > 0;
}

static SourceResult next_datagram(Source *self, Parcel *parcel, Error *error) {
    if (!endpoint_wait_for_input(self->input, idle_seconds)) {
        return SOURCE_IDLE;
    }
    if (!endpoint_read(self->input, self->buffer, MAX_DATAGRAM_BYTES, &parcel->payload_bytes,
                       error)) {
        return SOURCE_FAILED;
    }
    parcel->message.length = parcel->payload_bytes;
    return SOURCE_READY;
}

static bool gather(Source *self, size_t capacity, size_t *filled, Error *error) {
    double deadline = wall_seconds() + idle_seconds;
    while (*filled < capacity && !self->at_end &&
           endpoint_wait_for_input(self->input, deadline - wall_seconds())) {
        size_t count = 0;
        if (!endpoint_read(self->input, self->buffer + *filled, capacity - *filled, &count,
                           error)) {
            return false;
        }
        if (*filled == 0) {
            deadline = wall_seconds() + gather_seconds;
        }
        *filled += count;
        self->at_end = count == 0;
    }
    return self->offset + *filled <= MAX_STREAM_BYTES ||
           error_set(error, ERROR_RUNTIME, "%s: longer than the limit of 64 GiB",
                     self->input->stream->name);
}

static bool end_round(Source *self, Message *message, Error *error) {
    for (size_t i = 0; i < STREAM_CHECK_BYTES; i++) {
        self->buffer[message->length++] = (uint8_t)(self->crc >> (8 * i));
    }
    message->last = true;
    self->offset = 0;
    self->crc = 0;
    self->at_end = false;
    return ++self->rounds_done == self->rounds || endpoint_seek(self->input, 0, error);
}

static SourceResult next_piece(Source *self, size_t capacity, Parcel *parcel, Error *error) {
    if (self->rounds_done == self->rounds) {
        return SOURCE_ENDED;
    }
    size_t filled = 0;
    if (!gather(self, capacity, &filled, error)) {
        return SOURCE_FAILED;
    }
    if (filled == 0 && !self->at_end) {
        return SOURCE_IDLE;
    }
    if (self->input->kind == ENDPOINT_PIPE && self->offset == 0) {
        name_transfer(self, filled);
    }
    Message *message = &parcel->message;
    message->length = parcel->payload_bytes = filled;
    message->offset = self->offset;
    message->stream_id = self->stream_id;
    self->offset += filled;
    self->crc = (uint32_t)crc32_z(self->crc, self->buffer, filled);
    const bool check_fits = filled == 0 || filled + STREAM_CHECK_BYTES <= capacity;
    if (self->at_end && check_fits && !end_round(self, message, error)) {
        return SOURCE_FAILED;
    }
    return SOURCE_READY;
}

SourceResult source_next(Source *self, size_t capacity, Parcel *parcel, Error *error) {
    *parcel = (Parcel){
        .message = {.kind = self->kind, .stream_id = self->stream_id},
        .bytes = self->buffer,
    };
    if (self->kind == PAYLOAD_PATTERN) {
        parcel->message.length = parcel->payload_bytes = capacity;
        return SOURCE_READY;
    }
    return self->kind == PAYLOAD_DATAGRAM ? next_datagram(self, parcel, error)
                                          : next_piece(self, capacity, parcel, error);
}
