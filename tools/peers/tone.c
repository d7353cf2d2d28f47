#include "tone.h"

// Each sample less its predecessor, turned on by one step, leaves twice the noise and no tone.
static bool output_is_right(void *context) {
    const TonePass *self = context;
    const cf32 step = phasor(self->frequency);
    double power = 0.0;
    double noise = 0.0;
    for (size_t n = TONE_BLOCK / 4; n < 3 * TONE_BLOCK / 4; n++) {
        power += power_of(self->out[n]) / (0.5 * TONE_BLOCK);
        noise += power_of(self->out[n + 1] - step * self->out[n]) / TONE_BLOCK;
    }
    return fabs(power - self->power) < 2.0 * TONE_NOISE_POWER &&
           fabs(noise - (self->power - 1.0)) < 0.15 * TONE_NOISE_POWER;
}

bool enter_tone_pass(Arena *arena, TimedWork *work, void *object, double power, double frequency,
                     Entrant *entrant, Error *error) {
    TonePass *self = ARENA_NEW(arena, TonePass, 1);
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (size_t n = 0; n < COUNT_OF(self->in); n++) {
        self->in[n] = phasor(TONE_FREQUENCY * (double)n);
    }
    self->power = power;
    self->frequency = frequency;
    self->object = object;
    *entrant = (Entrant){work, self, output_is_right, TONE_BLOCK};
    return true;
}
