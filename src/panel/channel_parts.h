// The emulator's channel as two parts that the panel changes apart: the way through the air, and
// the radio's errors.
#pragma once

#include "base/arena.h"

// Each is a list as for channel_model_open, or empty.
typedef struct ChannelParts {
    char air[1024], radio[1024];
} ChannelParts;

// Whether a channel holds a radio or an amplifier, and nothing else.
bool channel_is_radio(const char *name);

// A file that holds both counts as the air, and its radio's keys are copied out.
ChannelParts channel_parts_of(const char *names);

// NULL, with a message, if the parts cannot work together.
const char *channel_parts_join(Arena *arena, const char *air, const char *radio, Error *error);
