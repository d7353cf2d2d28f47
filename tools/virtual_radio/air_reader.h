// What a receiver hears of the air: every lane in its band, at its own rate and frequency.
#pragma once

#include "virtual_radio/air.h"

enum {
    AIR_READER_MOST_SAMPLES = 4096
};

typedef struct AirReader AirReader;

AirReader *air_reader_create(Arena *arena, const Air *air, double rate, Error *error);

// `position` counts at the reader's rate.
void air_reader_read(AirReader *self, double frequency, int64_t position, cf32 *out, size_t count);
