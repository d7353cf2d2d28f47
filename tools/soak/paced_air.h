// Two radios and the air between them, moved a block at a time by the caller's thread. It keeps to
// the wall clock while the stations keep up, and otherwise waits for them: on a busy machine the
// signal runs slower, and loses no sample that the caller did not mean to lose.
#pragma once

#include "channel/channel.h"
#include "radio/radio.h"

#define AIR_SAMPLE_RATE 2e6

// What lies between one radio and the other for the next block.
typedef struct AirPath {
    Channel *channel;
    bool is_cut;      // only noise and interferers arrive
    bool loses_block; // as in an overrun
} AirPath;

typedef struct PacedAir PacedAir;

PacedAir *paced_air_create(Arena *arena, bool half_duplex, Error *error);

Radio *paced_air_radio(PacedAir *self, size_t index);

// paths[i] leads to radio i. False if a station's thread has stopped taking or giving samples.
bool paced_air_step(PacedAir *self, const AirPath paths[2], Error *error);

double paced_air_seconds(const PacedAir *self);
