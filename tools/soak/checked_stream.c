#include "checked_stream.h"

#include "dsp/random.h"

static uint8_t byte_at(const CheckedStream *self, uint64_t offset) {
    return (uint8_t)random_next(&(Random){self->seed + offset});
}

static bool read_bytes(Port *port, uint8_t *bytes, size_t capacity, size_t *count, Error *error) {
    (void)error;
    CheckedStream *self = (CheckedStream *)port;
    for (*count = 0; *count < capacity; ++*count) {
        bytes[*count] = byte_at(self, self->bytes_read++);
    }
    return true;
}

static void check_bytes(void *context, const void *bytes, size_t count) {
    CheckedStream *self = context;
    const uint64_t offset = self->delivered;
    uint64_t wrong = 0;
    for (size_t i = 0; i < count; i++) {
        wrong += ((const uint8_t *)bytes)[i] != byte_at(self, offset + i);
    }
    self->wrong += wrong;
    self->delivered += count;
}

CheckedStream *checked_stream_create(Arena *arena, uint64_t seed, Error *error) {
    static const PortOperations operations = {.read = read_bytes};
    CheckedStream *self = ARENA_NEW(arena, CheckedStream, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->source = (Port){.operations = &operations,
                          .name = "the soak's stream",
                          .kind = PAYLOAD_STREAM,
                          .size = BYTES_UNKNOWN};
    self->seed = seed;
    self->sink = callback_port_open(arena, check_bytes, self, error);
    return self->sink ? self : NULL;
}
