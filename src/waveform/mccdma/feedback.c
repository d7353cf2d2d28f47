// Iterative detection and decoding with hard feedback, which the paper does not have. Each user's
// decoded frame is encoded again, and its bits c become priors (1 - 2c)·L in the next MLSSE,
// equation (16). A frame whose CRC holds is certain, so its interference vanishes.
#include "waveform/mccdma/feedback.h"

#include <string.h>

#include "waveform/mccdma/soft_frame.h"

// L for a frame that failed or has no CRC here, and for one that passed.
#define DOUBTFUL_PRIOR 4.0f
#define CERTAIN_PRIOR 40.0f

// The frames of a batch that share chips, or one frame that has none. A group's codes are the rows
// length·index + code of the arrays in McFeedback.
typedef struct Group {
    const McSoftFrame *first;
    const McSoftFrame *frames[MC_MAX_LENGTH]; // by code; NULL where the batch lacks it
    size_t places[MC_MAX_LENGTH];             // in the batch
    bool open[MC_MAX_LENGTH];                 // in the batch, and not settled from the start
} Group;

struct McFeedback {
    const McFormat *format;
    McEncoder *encoder;
    Viterbi *viterbi;
    size_t count;
    Group *groups;
    int16_t *llrs;
    const int16_t **sources; // for each row: its own LLRs, or its frame's
    uint8_t *bits;
    bool *skip;
    int16_t *priors; // of one group
};

// With one wanted user, every frame of a batch brings a group of its own.
McFeedback *mc_feedback_create(Arena *arena, const McFormat *format, McEncoder *encoder,
                               Error *error) {
    const size_t rows = mc_batch_frames(format) * format->length;
    McFeedback *self = ARENA_NEW(arena, McFeedback, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (McFeedback){
        .format = format,
        .encoder = encoder,
        .viterbi = mc_viterbi_create(arena, format, error),
        .groups = ARENA_NEW(arena, Group, mc_batch_frames(format)),
        .llrs = ARENA_NEW(arena, int16_t, rows * format->sent_bits),
        .sources = ARENA_NEW(arena, const int16_t *, rows),
        .bits = ARENA_NEW(arena, uint8_t, rows * format->code.frame_bits),
        .skip = ARENA_NEW(arena, bool, rows),
        .priors = ARENA_NEW(arena, int16_t, format->length * format->sent_bits),
    };
    return arena_ok(arena, error) ? self : NULL;
}

// The group that holds the frame's chips, or else a new one.
static Group *group_for(McFeedback *self, const McSoftFrame *frame) {
    for (size_t index = self->count; !frame->has_chips && index-- > 0;) {
        Group *group = &self->groups[index];
        const bool shares_chips = group->first->has_chips && group->first->token == frame->token;
        if (shares_chips && !group->frames[frame->code]) {
            return group;
        }
    }
    self->groups[self->count] = (Group){.first = frame};
    return &self->groups[self->count++];
}

static void find_groups(McFeedback *self, const DecodePass *pass) {
    self->count = 0;
    for (size_t place = 0; place < pass->frames; place++) {
        const McSoftFrame *frame = (const McSoftFrame *)pass->soft[place];
        Group *group = group_for(self, frame);
        group->frames[frame->code] = frame;
        group->places[frame->code] = place;
        group->open[frame->code] = !pass->settled[place];
    }
}

static void fill_priors(const uint32_t *sent, size_t count, unsigned code, float magnitude,
                        int16_t *priors) {
    const int16_t value = (int16_t)(MIN(magnitude, INT16_MAX - 1.0f) + 1.0f);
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
        decided[code] = self->bits + (index * format->length + code) * format->code.frame_bits;
    }
    const uint32_t *sent = mc_encoder_run(self->encoder, decided);
    for (unsigned code = detection->codes.first; users_include(detection->codes, code); code++) {
        int16_t *priors = self->priors + code * format->sent_bits;
        const float llr = certain[code] ? CERTAIN_PRIOR : DOUBTFUL_PRIOR;
        fill_priors(sent, format->sent_bits, code, llr * detection->llr_scale, priors);
        detection->priors[code] = priors;
    }
}

static bool is_pending(const Group *group, unsigned code, const DecodePass *pass) {
    return group->open[code] && !pass->settled[group->places[code]];
}

// Marks the rows to decode: while a frame is pending, all that are not certain, for their priors.
static void choose_rows(McFeedback *self, size_t index, const DecodePass *pass, bool *certain) {
    const unsigned length = self->format->length;
    const Group *group = &self->groups[index];
    const McSoftFrame *first = group->first;
    bool any_pending = false;
    for (unsigned code = 0; code < length; code++) {
        certain[code] = group->open[code] && !is_pending(group, code, pass);
        any_pending |= is_pending(group, code, pass);
    }
    const bool can_improve = any_pending && (pass->iteration == 0 || first->has_chips);
    const UserRange codes = first->has_chips ? first->codes : (UserRange){first->code, 1};
    for (unsigned code = 0; code < length; code++) {
        self->skip[index * length + code] =
            !can_improve || certain[code] || !users_include(codes, code);
    }
}

// Gives a group's rows their LLRs: at first the frames' own, and otherwise from the chips.
static void detect_group(McFeedback *self, size_t index, const DecodePass *pass) {
    const McFormat *format = self->format;
    const Group *group = &self->groups[index];
    const McSoftFrame *first = group->first;
    bool certain[MC_MAX_LENGTH] = {0};
    choose_rows(self, index, pass, certain);
    McDetection detection = {.format = format,
                             .kind = format->detector,
                             .codes = first->codes,
                             .amplitude = first->amplitude,
                             .noise = first->noise,
                             .llr_scale = first->llr_scale};
    const bool chips_are_better = first->has_chips && (first->is_combined || pass->iteration > 0);
    bool needs_detection = false;
    for (unsigned code = 0; code < format->length; code++) {
        const size_t row = index * format->length + code;
        int16_t *llrs = self->llrs + row * format->sent_bits;
        if (self->skip[row]) {
            continue;
        }
        if (group->frames[code] && !chips_are_better) {
            self->sources[row] = group->frames[code]->llrs;
        } else {
            self->sources[row] = detection.llrs[code] = llrs;
            needs_detection = true;
        }
    }
    if (needs_detection && pass->iteration > 0) {
        give_priors(self, index, certain, &detection);
    }
    for (size_t block = 0; needs_detection && block < format->blocks; block += MC_DETECT_BLOCKS) {
        mc_detect(&detection, mc_soft_frame_chips(format, first) + block * format->length, block);
    }
}

static void hand_over(const McFeedback *self, size_t index, const DecodePass *pass) {
    const McFormat *format = self->format;
    const size_t frame_bits = format->code.frame_bits;
    const Group *group = &self->groups[index];
    for (unsigned code = 0; code < format->length; code++) {
        if (is_pending(group, code, pass)) {
            memcpy(pass->bits + group->places[code] * frame_bits,
                   self->bits + (index * format->length + code) * frame_bits, frame_bits);
        }
    }
}

void mc_feedback_decode(McFeedback *self, const DecodePass *pass) {
    if (pass->iteration == 0) {
        find_groups(self, pass);
    }
    for (size_t index = 0; index < self->count; index++) {
        detect_group(self, index, pass);
    }
    viterbi_decode_rows(self->viterbi, self->sources, self->count * self->format->length,
                        self->skip, self->bits);
    for (size_t index = 0; index < self->count; index++) {
        hand_over(self, index, pass);
    }
}
