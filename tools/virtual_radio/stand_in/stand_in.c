#include "virtual_radio/stand_in/stand_in.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "virtual_radio/air.h"

const char *stand_in_text(const char *kind, const char *name) {
    char variable[64];
    snprintf(variable, sizeof variable, "FAKE_%s_%s", kind, name);
    return getenv(variable);
}

double stand_in_number(const char *kind, const char *name, double absent) {
    const char *text = stand_in_text(kind, name);
    Error ignored;
    double value = 0.0;
    return text && parse_quantity(text, NULL, &value, &ignored) ? value : absent;
}

StandIn *stand_in_open(const char *kind, const char *name, unsigned token) {
    const char *air_path = stand_in_text(kind, "AIR");
    Error error;
    Arena *arena = air_path ? arena_create(&error) : NULL;
    StandIn *self = arena ? ARENA_NEW(arena, StandIn, 1) : NULL;
    Air *air = self ? air_open(arena, air_path, &error) : NULL;
    if (!air || !air_claim_token(air, token)) {
        arena_destroy(arena);
        return NULL;
    }
    const char *log = stand_in_text(kind, "LOG");
    *self = (StandIn){
        .arena = arena,
        .name = name,
        .air_path = air_path,
        .log = log ? open(log, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600) : -1,
        .crystal = 1.0 + 1e-6 * stand_in_number(kind, "PPM", 0.0),
        .slack = stand_in_number(kind, "SLACK_S", 0.0),
        .unplug_time = wall_seconds() + stand_in_number(kind, "UNPLUG_S", INFINITY),
    };
    return self;
}

void stand_in_close(StandIn *self) {
    if (self->log >= 0) {
        close(self->log);
    }
    arena_destroy(self->arena);
}

bool stand_in_unplugged(const StandIn *self) {
    return wall_seconds() >= self->unplug_time;
}

void stand_in_note(const StandIn *self, const char *format, ...) {
    char text[200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (self->log >= 0) {
        dprintf(self->log, "%.4f %s %s\n", wall_seconds(), self->name, text);
    }
}
