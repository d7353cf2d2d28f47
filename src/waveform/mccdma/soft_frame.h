// What passes from the demodulator to the decoder.
//
// Every frame has its own LLRs, and can be decoded from them alone. An iterative decoder also needs
// the chips of the frame's group. The group's first wanted frame holds them, and the others find
// that frame in their batch by its token.
#pragma once

#include "waveform/mccdma/detector.h"

typedef struct McSoftFrame {
    float llr_scale; // the integer that stands for an LLR of 1
    unsigned code;
    uint64_t token; // equal among frames that come from the same receptions of one group
    bool has_chips;
    bool is_combined; // its chips then give better LLRs than the ones that it has
    // Of the chips; as in McDetection.
    UserRange codes;
    float amplitude, noise;
    // sent_bits, from the channel alone. In an iterative format, room for the chips follows.
    _Alignas(ARENA_ALIGNMENT) int16_t llrs[];
} McSoftFrame;

size_t mc_soft_frame_bytes(const McFormat *format);

// Readies a frame for the LLRs that `detection` will give for `code`.
void mc_soft_frame_start(McSoftFrame *self, const McDetection *detection, unsigned code);

// Copies a group's matched chips into the first of its frames, and gives them all one token.
void mc_soft_frames_keep_chips(const McFormat *format, McSoftFrame *const *frames, size_t count,
                               const McChip *chips);

static inline const McChip *mc_soft_frame_chips(const McFormat *format, const McSoftFrame *self) {
    return (const McChip *)(self->llrs + format->sent_bits);
}

// As FormatOperations.combine.
void mc_soft_frame_combine(const void *instance, SoftFrame *soft_sum, const SoftFrame *soft_other);
