// Whole signals in memory: transmitter to channel to receiver, for tests.
#pragma once

#include "channel/channel.h"
#include "modem/rx/receiver.h"
#include "support/testing.h"

typedef struct Signal {
    cf32 *samples;
    size_t count;
} Signal;

// The arena owns these. `override` is one "section.key=value", or NULL.
Profile *air_profile(Arena *arena, const char *name, const char *override);
Profile *air_parse_profile(Arena *arena, const char *text);

// The same for `keys` with `separator` between them. NULL if the profile is refused.
Profile *air_try_profile(Arena *arena, const char *name, const char *keys, const char *separator,
                         Error *error);

// Bursts of the test pattern with `slots` slots each, back to back, from `user` or ALL_USERS.
Signal air_send(Arena *arena, const Profile *profile, int user, size_t bursts, size_t slots);

Signal air_silence(Arena *arena, size_t count);
Signal air_join(Arena *arena, Signal first, Signal second);

static inline Signal air_part(Signal signal, size_t from, size_t to) {
    return (Signal){signal.samples + from, to - from};
}

void air_scale(Signal signal, float gain);

// At 2 MS/s.
typedef struct AirPath {
    const char *channel;
    double ebn0_db;
    double carrier_offset; // cycles a sample
    double clock_ppm;
    uint64_t seed;
} AirPath;

Signal air_pass(Arena *arena, const Profile *profile, Signal signal, AirPath path);

// Feeds the signal to a new receiver in pieces of `piece` samples, and flushes it.
ReceiverStatus air_receive_with(const ReceiverSetup *setup, Signal signal, size_t piece);
ReceiverStatus air_receive(const Profile *profile, Signal signal);
