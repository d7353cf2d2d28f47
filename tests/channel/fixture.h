// Channels for the tests, from shipped names or from INI text.
#pragma once

#include <stdio.h>
#include <unistd.h>

#include "channel/channel.h"
#include "support/testing.h"

#define TEST_RATE 2e6

// Text that starts with "[" is the content of a file.
static inline const ChannelModel *open_model(Arena *arena, const char *text, Error *error) {
    if (text[0] != '[') {
        return channel_model_open(arena, text, error);
    }
    FILE *file = tmpfile();
    assert_non_null(file);
    fputs(text, file);
    fflush(file);
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(file));
    const ChannelModel *model = channel_model_open(arena, path, error);
    fclose(file);
    return model;
}

static inline Channel *try_channel(Arena *arena, const char *text, bool ideal, Error *error) {
    const ChannelSetup setup = {.model = open_model(arena, text, error),
                                .sample_rate = TEST_RATE,
                                .samples_per_chip = 2.0,
                                .users = 1,
                                .signal_power = 1.0,
                                .carrier_offset = NAN,
                                .clock_ppm = NAN,
                                .ideal = ideal,
                                .seed = 1};
    return setup.model ? channel_create(arena, &setup, error) : NULL;
}

static inline Channel *make_channel(Arena *arena, const char *text, bool ideal) {
    Error error;
    Channel *channel = try_channel(arena, text, ideal, &error);
    assert_ok(channel, error);
    return channel;
}

static inline cf32 *make_tone(Arena *arena, double frequency, size_t count) {
    cf32 *tone = ARENA_NEW(arena, cf32, count);
    for (size_t n = 0; n < count; n++) {
        tone[n] = phasor(frequency * (double)n);
    }
    return tone;
}
