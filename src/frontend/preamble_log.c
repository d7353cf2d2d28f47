#include "frontend/preamble_log.h"

#define FAINTEST_IMAGE 0.02f      // that does harm
#define FASTEST_DRIFT 1e-6        // cycles a sample²; clicks on a tone can pass for a pair
#define ECHO_MEMORY 3             // preambles
#define LEAST_SPACING_CHIRPS 12.0 // of two bursts; a nearer pair is the same preamble

// A channel half the signal's rate away sees a preamble's own chirps in the other order; those are
// no image.
static bool is_image_of(const ChirpPair *image, const ChirpPair *pair) {
    const double ratio = pair->tuning.ratio;
    const double apart = fabs(image->tuning.offset - pair->tuning.offset) * ratio;
    return image->tuning.mirrored != pair->tuning.mirrored &&
           image->power > FAINTEST_IMAGE * pair->power &&
           fabs(image->start - pair->start) < 8.0 * ratio &&
           fabs(image->tuning.offset + pair->tuning.offset) * ratio < 0.012 &&
           fabs(apart - 0.5) > 0.02;
}

static double slope_between(const ChirpPair *from, const ChirpPair *to) {
    return remainder(to->tuning.offset - from->tuning.offset, 1.0) / (to->start - from->start);
}

// Two transmitters that take turns differ in carrier too, but theirs do not lie on a line.
static double drift_of(const PreambleLog *self, double chirp) {
    const ChirpPair *at = self->latest;
    if (self->count < 2) {
        return 0.0;
    }
    const double slope = slope_between(&at[1], &at[0]);
    const bool moved = fabs(slope) * (at[0].start - at[1].start) > 2.0 / chirp;
    const bool in_line =
        self->count == 2 || fabs(slope_between(&at[2], &at[1]) - slope) < 0.5 * fabs(slope);
    const bool possible = fabs(slope) * pow(at[0].tuning.ratio, 2.0) < FASTEST_DRIFT;
    return moved && possible && in_line && at[0].tuning.mirrored == at[1].tuning.mirrored ? slope
                                                                                          : 0.0;
}

// A preamble at a block's edge may show in both blocks, and faintly on a wrong carrier in one.
void preamble_log_note(PreambleLog *self, const ChirpPairs *pairs, size_t chirp_samples) {
    const ChirpPair *pair = &pairs->at[0];
    if (pairs->count == 0 || pair->surplus < CLEAR_SURPLUS) {
        return;
    }
    const double chirp = (double)chirp_samples * pair->tuning.ratio;
    const bool again =
        self->count > 0 && fabs(pair->start - self->latest[0].start) < LEAST_SPACING_CHIRPS * chirp;
    if (again && pair->surplus <= self->latest[0].surplus) {
        return;
    }
    if (!again) {
        self->latest[2] = self->latest[1];
        self->latest[1] = self->latest[0];
        self->count++;
    }
    self->latest[0] = *pair;
    self->drift = drift_of(self, chirp);
    bool imaged = false;
    for (size_t i = 1; i < pairs->count; i++) {
        imaged |= is_image_of(&pairs->at[i], pair);
    }
    self->imaged += imaged;
    const double weight = 1.0 / (double)MIN(self->count, ECHO_MEMORY);
    self->echoes.spread += weight * (pairs->echoes.spread - self->echoes.spread);
    self->echoes.longest =
        pairs->echoes.longest > 0.0 ? pairs->echoes.longest : self->echoes.longest;
}
