// What a receiver hears of the air: every lane in its band, at its own rate and frequency.
#pragma once

#include "virtual_radio/air.h"

enum {
    LISTENER_MOST_SAMPLES = 4096
};

typedef struct Listener Listener;

Listener *listener_create(Arena *arena, const Air *air, double rate, Error *error);

// `position` counts at the listener's rate.
void listener_hear(Listener *self, double frequency, int64_t position, cf32 *out, size_t count);
