// The air between several transmitters and one receiver. Each input has its own amplifier, paths,
// oscillators and level. Their sum meets the interference, the noise and the receiver's converter.
#pragma once

#include "channel/channel.h"

enum {
    MEDIUM_MAX_INPUTS = 32
};

// Fills `samples` with what an input sends next. Returns how many; silence follows them.
typedef size_t MediumSource(void *context, size_t input, cf32 *samples, size_t count);

typedef struct MediumSetup {
    ChannelSetup channel;    // its powers are those of an input at 0 dB
    size_t inputs;           // 0 means 1
    const double *levels_db; // of each; NULL for all at 0
    MediumSource *source;    // of each but the first
    void *context;
} MediumSetup;

typedef struct Medium Medium;

Medium *medium_create(Arena *arena, const MediumSetup *setup, Error *error);

// That of input 0 also holds what they share: set the noise and interferers there.
Channel *medium_channel(const Medium *self, size_t input);

// As channel_process. `in` is input 0, which sets the pace.
size_t medium_process(Medium *self, const cf32 *in, size_t count, cf32 *out);

// As the channel's functions, for every input. Several inputs each get a random carrier and clock.
void medium_restart(Medium *self, uint64_t seed);
void medium_set_carrier_offset(Medium *self, double hertz);
void medium_set_doppler(Medium *self, double hertz);
