// Keeps one file to one transmitter. Another may take over once that one has fallen silent, as its
// own second run does; one that was on the air at the same time never may.
#pragma once

#include "modem/rx/frame_report.h"

enum {
    REMEMBERED_RIVALS = 64
};

// It starts as zeros. Transmitters are as loss_counter_transmitter gives them.
typedef struct FirstSender {
    uint64_t current, previous;
    double heard_until; // the middle of the slot of the current one's last frame
    uint64_t rivals[REMEMBERED_RIVALS];
    size_t rival_count;
} FirstSender;

// Takes each good frame that would fit the file.
bool first_sender_admits(FirstSender *self, const FrameReport *frame, uint64_t transmitter);
