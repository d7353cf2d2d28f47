// What else is on the air: tones, FM voice, a noise-like neighbour, clicks and recordings.
#pragma once

#include "channel/model.h"

// Checks a file's interferers and, if it names a recording, reads that.
bool interference_read(Arena *arena, const Settings *file, Clip *recording, Error *error);

// Whether the file gives any.
bool interference_in(const Settings *file);

typedef struct Interference Interference;

// Those of all the model's files.
Interference *interference_create(Arena *arena, const ChannelSetup *setup, Error *error);

void interference_restart(Interference *self, uint64_t seed);
void interference_set_powers(Interference *self, double signal_power, double noise_power);

// As channel_set_extra_interferers.
void interference_set_extras(Interference *self, unsigned count);

// Of them all together; clicks count by their mean, the others as if they were always on.
double interference_power(const Interference *self);

void interference_add(Interference *self, cf32 *samples, size_t count);
