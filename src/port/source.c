#include "port/source.h"

#include "base/clock.h"
#include "mac/stream_format.h"

enum {
    HASHED_BYTES = 1 << 16 // of a file's start, for its stream id
};

static const double idle_seconds = 0.1;

// How long a segment from a pipe waits to be filled, before it goes as it is.
static const double gather_seconds = 0.02;

struct Source {
    Port *input;
    uint8_t *buffer; // MAX_BURST_BYTES; NULL for the test pattern
    StreamFramer framer;
    uint64_t rounds, rounds_done;
    bool at_end; // of the input, in this round
};

Source *source_open_pattern(Arena *arena, unsigned stream_id, Error *error) {
    Source *self = ARENA_NEW(arena, Source, 1);
    Port *input = pattern_port_open(arena, error);
    if (!input) {
        return NULL;
    }
    *self = (Source){.input = input, .framer.stream_id = stream_id % STREAM_ID_MODULUS};
    return self;
}

static void choose_stream_id(Source *self, size_t buffered) {
    self->framer.stream_id =
        stream_id_of(self->buffer, buffered, self->input->size, self->rounds > 1);
}

static bool prepare_file(Source *self, Error *error) {
    Port *input = self->input;
    if (input->size > MAX_STREAM_BYTES) {
        return error_set(error, ERROR_INPUT, "%s: larger than the limit of 64 GiB", input->name);
    }
    size_t count = 0;
    if (!input->operations->read(input, self->buffer, HASHED_BYTES, &count, error)) {
        return false;
    }
    choose_stream_id(self, count);
    return input->operations->seek(input, 0, error);
}

Source *source_open(Arena *arena, const char *name, uint64_t rounds, Error *error) {
    Source *self = ARENA_NEW(arena, Source, 1);
    uint8_t *buffer = ARENA_NEW(arena, uint8_t, MAX_BURST_BYTES);
    Port *input = arena_ok(arena, error) ? port_open_input(arena, name, error) : NULL;
    if (!input) {
        return NULL;
    }
    *self = (Source){.input = input, .buffer = buffer, .rounds = rounds};
    if (input->operations->seek) {
        return prepare_file(self, error) ? self : NULL;
    }
    if (rounds > 1) {
        error_set(error, ERROR_INPUT, "--repeat needs a file; %s can be read only once",
                  input->name);
        return NULL;
    }
    return self;
}

PayloadKind source_kind(const Source *self) {
    return self->input->kind;
}

bool source_covered(const Source *self) {
    return self->rounds_done > 0;
}

static bool is_ready(Port *input, double seconds) {
    return !input->operations->wait || input->operations->wait(input, seconds);
}

// One read makes one packet.
static SourceResult next_read(Source *self, size_t capacity, Packet *packet, Error *error) {
    Port *input = self->input;
    if (!is_ready(input, idle_seconds)) {
        return SOURCE_IDLE;
    }
    size_t count = 0;
    if (!input->operations->read(input, self->buffer, capacity, &count, error)) {
        return SOURCE_FAILED;
    }
    const Message message = {
        .kind = input->kind, .length = count, .stream_id = self->framer.stream_id};
    *packet = (Packet){message, self->buffer, count};
    return SOURCE_READY;
}

static bool gather(Source *self, size_t capacity, size_t *filled, Error *error) {
    Port *input = self->input;
    double deadline = wall_seconds() + idle_seconds;
    while (*filled < capacity && !self->at_end && is_ready(input, deadline - wall_seconds())) {
        size_t count = 0;
        uint8_t *room = self->buffer + *filled;
        if (!input->operations->read(input, room, capacity - *filled, &count, error)) {
            return false;
        }
        if (*filled == 0) {
            deadline = wall_seconds() + gather_seconds;
        }
        *filled += count;
        self->at_end = count == 0;
    }
    return self->framer.offset + *filled <= MAX_STREAM_BYTES ||
           error_set(error, ERROR_RUNTIME, "%s: longer than the limit of 64 GiB", input->name);
}

static bool end_round(Source *self, Error *error) {
    self->at_end = false;
    return ++self->rounds_done == self->rounds ||
           self->input->operations->seek(self->input, 0, error);
}

static SourceResult next_segment(Source *self, size_t capacity, Packet *packet, Error *error) {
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
    const bool starts_pipe = !self->input->operations->seek && self->framer.offset == 0;
    if (starts_pipe) {
        choose_stream_id(self, filled);
    }
    const bool crc_fits = filled == 0 || filled + STREAM_CRC_BYTES <= capacity;
    const bool last = self->at_end && crc_fits;
    const Message message = stream_framer_next(&self->framer, self->buffer, filled, last);
    *packet = (Packet){message, self->buffer, filled};
    return !last || end_round(self, error) ? SOURCE_READY : SOURCE_FAILED;
}

SourceResult source_next(Source *self, size_t capacity, Packet *packet, Error *error) {
    const PayloadKind kind = source_kind(self);
    if (kind == PAYLOAD_STREAM) {
        return next_segment(self, capacity, packet, error);
    }
    return next_read(self, kind == PAYLOAD_DATAGRAM ? MAX_BURST_BYTES : capacity, packet, error);
}
