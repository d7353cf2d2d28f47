// The test pattern as a port: always ready, with as much as is asked for.
#include "port/port.h"

// NOLINTNEXTLINE(readability-non-const-parameter): the table fixes the type
static bool read_pattern(Port *port, uint8_t *bytes, size_t capacity, size_t *count, Error *error) {
    (void)port;
    (void)bytes;
    (void)error;
    *count = capacity;
    return true;
}

static const PortOperations operations = {.read = read_pattern};

Port *pattern_port_open(Arena *arena, Error *error) {
    Port *self = ARENA_NEW(arena, Port, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Port){.operations = &operations, .name = "the test pattern", .kind = PAYLOAD_PATTERN};
    return self;
}
