#include "waveform/mccdma/feedback.h"

#include <string.h>

// Log-likelihood ratios of the code bits of a frame that failed or has no CRC here, and of one that
// passed.
#define DOUBTFUL_PRIOR 4.0f
#define CERTAIN_PRIOR 40.0f

// One group in one slot. Its frames are numbers length·index + code of the arrays below.
typedef struct KeptGroup {
    McDetection detection;
    size_t frames[MC_MAX_LENGTH];
    bool open[MC_MAX_LENGTH]; // wanted, and not settled before the first iteration
} KeptGroup;

struct McFeedback {
    const McFormat *format;
    McCoder *coder;
    size_t frame_bits, group_chips;
    size_t count;
    KeptGroup *groups;
    McChip *chips;
    int16_t *soft;
    uint8_t *bits;
    bool *skip;
    int16_t *priors; // of one group
};

// With one wanted user, every frame of a batch brings a group of its own.
McFeedback *mc_feedback_create(Arena *arena, const McFormat *format, McCoder *coder,
                               size_t batch_frames, Error *error) {
    const size_t frames = batch_frames * format->length;
    const size_t frame_bits = mc_coder_frame_bits(coder);
    const size_t group_chips = format->blocks * format->length;
    McFeedback *self = ARENA_NEW(arena, McFeedback, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (McFeedback){
        .format = format,
        .coder = coder,
        .frame_bits = frame_bits,
        .group_chips = group_chips,
        .groups = ARENA_NEW(arena, KeptGroup, batch_frames),
        .chips = ARENA_NEW(arena, McChip, batch_frames * group_chips),
        .soft = ARENA_NEW(arena, int16_t, frames * format->sent_bits),
        .bits = ARENA_NEW(arena, uint8_t, frames * frame_bits),
        .skip = ARENA_NEW(arena, bool, frames),
        .priors = ARENA_NEW(arena, int16_t, format->length * format->sent_bits),
    };
    return arena_ok(arena, error) ? self : NULL;
}

void mc_feedback_clear(McFeedback *self) {
    self->count = 0;
}

void mc_feedback_keep(McFeedback *self, const McDetection *detection, const McChip *chips,
                      const size_t frames[MC_MAX_LENGTH]) {
    KeptGroup *group = &self->groups[self->count];
    group->detection = *detection;
    memcpy(group->frames, frames, sizeof group->frames);
    memcpy(self->chips + self->count++ * self->group_chips, chips,
           self->group_chips * sizeof *chips);
}

static void fill_priors(const uint32_t *sent, size_t count, unsigned code, float soft_value,
                        int16_t *priors) {
    const int16_t value = (int16_t)(MIN(soft_value, INT16_MAX - 1.0f) + 1.0f);
    const uint32_t mask = 1u << code;
    for (size_t i = 0; i < count; i++) {
        priors[i] = (int16_t)(sent[i] & mask ? -value : value);
    }
}

static void give_priors(McFeedback *self, size_t index, const bool *certain,
                        McDetection *detection) {
    const McFormat *format = self->format;
    const uint8_t *decided[MC_MAX_LENGTH] = {0};
    for (unsigned code = detection->codes.first; users_include(detection->codes, code); code++) {
        decided[code] = self->bits + (index * format->length + code) * self->frame_bits;
    }
    const uint32_t *sent = mc_coder_encode(self->coder, decided);
    for (unsigned code = detection->codes.first; users_include(detection->codes, code); code++) {
        int16_t *priors = self->priors + code * format->sent_bits;
        const float ratio = certain[code] ? CERTAIN_PRIOR : DOUBTFUL_PRIOR;
        fill_priors(sent, format->sent_bits, code, ratio * detection->soft_scale, priors);
        detection->priors[code] = priors;
    }
}

// Detects a group again if one of its wanted frames needs that, and marks what to decode.
static void detect_group(McFeedback *self, size_t index, const DecodePass *pass) {
    const McFormat *format = self->format;
    KeptGroup *group = &self->groups[index];
    bool certain[MC_MAX_LENGTH] = {0};
    bool needed = pass->iteration == 0;
    for (unsigned code = 0; code < format->length; code++) {
        const bool settled = group->detection.soft[code] && pass->settled[group->frames[code]];
        if (pass->iteration == 0) {
            group->open[code] = group->detection.soft[code] && !settled;
        }
        certain[code] = group->open[code] && settled;
        needed |= group->open[code] && !settled;
    }
    McDetection detection = group->detection;
    for (unsigned code = 0; code < format->length; code++) {
        const size_t frame = index * format->length + code;
        self->skip[frame] = !needed || certain[code] || !users_include(detection.codes, code);
        detection.soft[code] = self->skip[frame] ? NULL : self->soft + frame * format->sent_bits;
    }
    if (needed && pass->iteration > 0) {
        give_priors(self, index, certain, &detection);
    }
    for (size_t block = 0; needed && block < format->blocks; block += MC_DETECT_BLOCKS) {
        mc_detect(&detection, self->chips + index * self->group_chips + block * format->length,
                  block);
    }
}

static void hand_over(const McFeedback *self, size_t frame, const DecodePass *pass) {
    const size_t sent_bits = self->format->sent_bits;
    const KeptGroup *group = &self->groups[frame / self->format->length];
    const size_t code = frame % self->format->length;
    if (self->skip[frame] || !group->open[code]) {
        return;
    }
    memcpy(pass->bits + group->frames[code] * self->frame_bits,
           self->bits + frame * self->frame_bits, self->frame_bits);
    if (pass->iteration == 0) {
        memcpy(group->detection.soft[code], self->soft + frame * sent_bits,
               sent_bits * sizeof *self->soft);
    }
}

void mc_feedback_decode(McFeedback *self, const DecodePass *pass) {
    const size_t frames = self->count * self->format->length;
    for (size_t index = 0; index < self->count; index++) {
        detect_group(self, index, pass);
    }
    mc_coder_decode(self->coder, self->soft, frames, self->skip, self->bits);
    for (size_t frame = 0; frame < frames; frame++) {
        hand_over(self, frame, pass);
    }
}
