// Three CFAR tests. The main path g is fitted to a known signal x, which leaves e = r - g·x. On
// white noise, at every lag k,
//   |Σ e[n]·conj(x[n - k])|² / Σ|e|²
// is exponential with mean 1; an echo raises it. g must also be near 1, and the slot's power level.
#include "waveform/channel_probe.h"

#include "dsp/samples.h"

enum {
    LEAST_TRAINING = 16,
    LEVEL_SAMPLES = 512, // in one reading of the power
    MOST_LEVELS = 8,
    NEAR_REACH = 3, // of the odd lags
};

#define THRESHOLD 16.0f        // variances
#define LEAST_ECHO 0.005f      // of the main path's power; a weaker one does no harm
#define LEAST_GAIN_ERROR 0.1f  // |g - 1|²
#define LEAST_LEVEL_RATIO 1.5f // six deviations of the ratio of two readings of pure noise
#define MEMORY 0.9f            // from slot to slot

Training training_before(const Slot *slot) {
    const size_t count = MIN(slot->before.count, PROBE_SAMPLES);
    return count > 0 ? (Training){slot->before.sent + slot->before.count - count,
                                  slot->samples - count, count}
                     : (Training){0};
}

Training training_after(const Slot *slot, size_t slot_samples) {
    return (Training){slot->after.sent, slot->samples + slot_samples,
                      MIN(slot->after.count, PROBE_SAMPLES)};
}

cf32 training_correlate(const Training *self, ptrdiff_t lag) {
    const size_t shift = (size_t)(lag < 0 ? -lag : lag);
    if (shift >= self->count) {
        return 0.0f;
    }
    return samples_correlate(self->heard + (lag > 0 ? shift : 0),
                             self->sent + (lag < 0 ? shift : 0), self->count - shift);
}

static bool shows_echo(const cf32 *echoes, float main, float variance) {
    const float limit = fmaxf(THRESHOLD * variance, LEAST_ECHO * main * main);
    bool found = false;
    for (size_t i = 0; i < PROBE_LAGS; i++) {
        found |= power_of(echoes[i]) > limit;
    }
    return found;
}

// The signals fill half the band, so every second lag will do, beyond the nearest. `errors` has
// PROBE_REACH zeros on each side.
static void find_echoes(const cf32 *errors, const Training *known, cf32 *echoes) {
    cf32 even[PROBE_REACH + 1];
    cf32 odd[NEAR_REACH + 1];
    samples_correlate_lags(errors - PROBE_REACH, known->sent, known->count,
                           (Lags){COUNT_OF(even), 2}, even);
    samples_correlate_lags(errors - NEAR_REACH, known->sent, known->count, (Lags){COUNT_OF(odd), 2},
                           odd);
    for (size_t i = 0; i < COUNT_OF(even); i++) {
        echoes[2 * i] = even[i];
    }
    for (size_t i = 0; i < COUNT_OF(odd); i++) {
        echoes[PROBE_REACH - NEAR_REACH + 2 * i] = odd[i];
    }
}

static bool is_disturbed(ChannelProbe *self, Training known) {
    if (known.count < LEAST_TRAINING) {
        return false;
    }
    const float count = (float)known.count;
    const cf32 gain = training_correlate(&known, 0) / count;
    cf32 padded[PROBE_SAMPLES + 2 * PROBE_REACH] = {0};
    cf32 *errors = padded + PROBE_REACH;
    for (size_t n = 0; n < known.count; n++) {
        errors[n] = known.heard[n] - gain * known.sent[n];
    }
    const float energy = samples_energy(errors, known.count);
    cf32 echoes[PROBE_LAGS] = {0};
    find_echoes(errors, &known, echoes);
    for (size_t i = 0; i < PROBE_LAGS; i++) {
        echoes[i] *= conjf(gain);
        self->echoes[i] = MEMORY * self->echoes[i] + echoes[i];
    }
    const float main = count * power_of(gain);
    const float variance = energy * power_of(gain);
    self->main = MEMORY * self->main + main;
    self->variance = MEMORY * MEMORY * self->variance + variance;
    const float gain_limit = fmaxf(LEAST_GAIN_ERROR, THRESHOLD * energy / (count * count));
    return power_of(gain - 1.0f) > gain_limit || shows_echo(echoes, main, variance) ||
           shows_echo(self->echoes, self->main, self->variance);
}

static bool level_moves(const cf32 *samples, size_t count) {
    const size_t readings = MIN(count / LEVEL_SAMPLES, MOST_LEVELS);
    float lowest = INFINITY;
    float highest = 0.0f;
    for (size_t i = 0; readings > 1 && i < readings; i++) {
        const cf32 *first = samples + i * (count - LEVEL_SAMPLES) / (readings - 1);
        const float energy = samples_energy(first, LEVEL_SAMPLES);
        lowest = fminf(lowest, energy);
        highest = fmaxf(highest, energy);
    }
    return highest > LEAST_LEVEL_RATIO * lowest;
}

bool channel_probe_run(ChannelProbe *self, const Slot *slot, size_t slot_samples) {
    bool disturbed = false;
    if (!slot->continues) { // otherwise the last slot had this midamble after it
        *self = (ChannelProbe){0};
        disturbed = is_disturbed(self, training_before(slot));
    }
    disturbed |= is_disturbed(self, training_after(slot, slot_samples));
    return disturbed || level_moves(slot->samples, slot_samples);
}
