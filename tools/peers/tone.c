#include "tone.h"

static bool output_is_right(void *context) {
    const TonePass *self = context;
    double power = 0.0;
    cf32 turn = 0.0f;
    for (size_t n = TONE_BLOCK / 4; n < 3 * TONE_BLOCK / 4; n++) {
        power += crealf(self->out[n] * conjf(self->out[n])) / (0.5 * TONE_BLOCK);
        turn += self->out[n + 1] * conjf(self->out[n]);
    }
    return fabs(power - self->power) < 0.6 * TONE_NOISE_POWER &&
           fabs(cycles_of(turn) - self->frequency) < 1e-3;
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
