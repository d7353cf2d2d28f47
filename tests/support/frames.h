// A burst's frames as a receiver would report them, without a signal.
#pragma once

#include "modem/rx/frame_report.h"

static inline size_t frames_in(const BurstReport *burst, size_t frame_bytes) {
    return MAX(divide_up(burst->header.message.length, frame_bytes), 1);
}

// `bytes` are those of the whole message.
static inline FrameReport frame_of(const BurstReport *burst, const uint8_t *bytes,
                                   size_t frame_bytes, size_t index) {
    const size_t offset = index * frame_bytes;
    return (FrameReport){.burst = burst,
                         .header = &burst->header,
                         .index = index,
                         .frame_count = frames_in(burst, frame_bytes),
                         .ok = true,
                         .bytes = bytes + offset,
                         .length = MIN(frame_bytes, burst->header.message.length - offset),
                         .message_offset = offset};
}
