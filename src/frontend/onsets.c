// An energy detector. The power of n samples of noise varies by 1/√n of itself.
#include "frontend/onsets.h"

#include "dsp/samples.h"

#define RISE 1.06f        // five deviations: a signal 12 dB under the noise
#define LEVEL_MEMORY 8.0f // pieces

void onsets_note(Onsets *self, Onset onset) {
    self->latest[self->count++ % MAX_ONSETS] = onset;
}

void onsets_follow(Onsets *self, const SampleHistory *history) {
    const int64_t first_whole = (history->start + ONSET_PIECE - 1) / ONSET_PIECE * ONSET_PIECE;
    int64_t at = MAX(self->measured, first_whole);
    for (; at + ONSET_PIECE <= history->end; at += ONSET_PIECE) {
        const float measured =
            samples_moments(history->ring + (size_t)at % history->size, ONSET_PIECE).power;
        const float power = isfinite(measured) ? measured : 0.0f;
        const bool rose = self->has_level && power > RISE * self->level;
        if (rose) {
            onsets_note(self, (Onset){at - ONSET_PIECE, at + ONSET_PIECE});
        }
        const bool jumped = rose || !self->has_level || power < 0.7f * self->level;
        self->level += (power - self->level) / (jumped ? 1.0f : LEVEL_MEMORY);
        self->has_level = true;
    }
    self->measured = at;
}

bool onsets_touch(const Onsets *self, int64_t from, int64_t to) {
    for (size_t i = 0; i < MIN(self->count, MAX_ONSETS); i++) {
        if (self->latest[i].from < to && self->latest[i].to > from) {
            return true;
        }
    }
    return false;
}
