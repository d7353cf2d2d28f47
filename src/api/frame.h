// A frame's public report. Its decisions and LLRs are worked out only when they are asked for.
#pragma once

#include "api/handle.h"
#include "modem/format/frame.h"
#include "modem/rx/frame_report.h"

// The receiver's own decoders may be in the middle of a batch, so the LLRs come from another.
typedef struct FrameTools {
    void *decoder;
    Framer *framer;
    uint8_t *scrambled; // a frame, packed
} FrameTools;

bool frame_tools_init(FrameTools *self, Arena *arena, const Profile *profile);

struct WeftFrame {
    const FrameReport *report;
    const FrameTools *tools;
    double position, carrier_offset; // in the caller's samples
};
