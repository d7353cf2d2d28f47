// What the stand-in boards share: one owner, a crystal, a log, and the environment variables that
// docs/virtual-radios.md lists. C++ includes this too.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "base/arena.h"

typedef struct StandIn {
    Arena *arena;
    const char *name;
    const char *air_path;
    int log;        // a descriptor, or -1
    double crystal; // its true frequency over its nominal one
    double slack;   // seconds by which its thread may be late, and by which its receiver lags
    double unplug_time;
} StandIn;

// Numbers the boards of one air.
enum {
    FIRST_HACKRF_TOKEN = 0,
    RTLSDR_TOKEN = 2,
    FIRST_LIME_TOKEN = 3,
};

// The variable FAKE_<kind>_<name>. The text is NULL if it is absent.
const char *stand_in_text(const char *kind, const char *name);
double stand_in_number(const char *kind, const char *name, double absent);

// NULL if there is no air, or the board has an owner.
StandIn *stand_in_open(const char *kind, const char *name, unsigned token);
void stand_in_close(StandIn *self);

bool stand_in_unplugged(const StandIn *self);

void stand_in_note(const StandIn *self, const char *format, ...) PRINTF_LIKE(2);

#ifdef __cplusplus
}
#endif
