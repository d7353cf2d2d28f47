// What a ChannelModel holds, for the parts of the emulator.
#pragma once

#include <string.h>

#include "channel/channel.h"
#include "channel/clip.h"

enum {
    CHANNEL_FORMAT_VERSION = 1,
    CHANNEL_MAX_FILES = 8,
    CHANNEL_MAX_PATHS = 64,
    CHANNEL_BLOCK = 1024, // the most samples that a part of the emulator takes at once
};

struct ChannelModel {
    const Settings *files[CHANNEL_MAX_FILES];
    Clip recordings[CHANNEL_MAX_FILES]; // that each file names as an interferer
    size_t file_count;
    bool has_interference;
    const Settings *amplifier, *paths, *orbit, *radio; // the file that gives each section, or NULL
};

// Samples from `start` of `in`, which is NULL for silence.
static inline void copy_or_silence(const cf32 *in, size_t start, size_t count, cf32 *out) {
    if (in) {
        memcpy(out, in + start, count * sizeof *out);
    } else {
        memset(out, 0, count * sizeof *out);
    }
}
