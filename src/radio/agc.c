// A stepped AGC with fast attack and hang. A step spoils the frames that it touches, so the gain
// stands still unless samples clip or bits go to waste. At gain g and level L it aims for
//
//     min(g + TARGET - L, max(resting, g + floor - L))
//
// Noise alone is so held just above the converter's, which leaves the most room for a burst.
// liquid's agc_crcf scales samples after the converter, which cannot undo either fault.
#include "radio/agc.h"

#define TARGET_DBFS (-18.0) // leaves room for the peaks of a multicarrier signal
#define HOT_DBFS (-11.0)
#define CLIPPING 1e-3       // of the samples
#define SATURATED 0.3       // beyond this the level says little of the signal
#define SATURATED_STEP 30.0 // dB, as are the next four
#define LEAST_STEP 4.0
#define LEAST_STEP_IN_BURST 12.0
#define MOST_STEP_PAST_RESTING 12.0
#define GAP_DEPTH 6.0
#define PEAK_DECAY 20.0 // dB a second
#define FIRST_HOLD 0.05 // seconds, as are the next two
#define USUAL_HOLD 0.5
#define LONGEST_HOLD 16.0

Agc agc_start(AgcSetup setup) {
    return (Agc){.setup = setup,
                 .gain = setup.resting,
                 .hold = FIRST_HOLD,
                 .low_peak_dbfs = -INFINITY,
                 .hot_dbfs = -INFINITY};
}

static double wanted_gain(const Agc *self, double level_dbfs) {
    const AgcSetup *setup = &self->setup;
    const double clear_of_floor = self->gain + setup->floor_dbfs - level_dbfs;
    // A level under the floor may be the converter's alone, so go by steps.
    const double reach =
        self->gain < setup->resting ? setup->resting : self->gain + MOST_STEP_PAST_RESTING;
    const double sensitive = CLAMP(clear_of_floor, setup->resting, reach);
    return fmin(fmin(self->gain + TARGET_DBFS - level_dbfs, sensitive), setup->most);
}

static void forget_low_spell(Agc *self) {
    self->low_seconds = 0.0;
    self->low_peak_dbfs = -INFINITY;
}

static bool move_to(Agc *self, double gain) {
    const double before = self->gain;
    self->gain = CLAMP(round(gain), self->setup.least, self->setup.most);
    self->hot_dbfs = -INFINITY;
    forget_low_spell(self);
    return self->gain != before;
}

// Loud bursts with pauses between them would each clip, so the hold grows until it spans a pause.
static bool lower(Agc *self, double step) {
    const double hold = self->raised_in_vain ? 2.0 * self->hold : self->hold;
    self->hold = CLAMP(hold, USUAL_HOLD, LONGEST_HOLD);
    self->raised_in_vain = false;
    return move_to(self, self->gain - step);
}

static double hold_in_silence(const Agc *self) {
    const bool was_lowered = self->hold > FIRST_HOLD;
    return was_lowered ? fmax(self->hold, self->setup.least_hold) : self->hold;
}

static bool raise_if_low(Agc *self, AgcReading reading) {
    if (wanted_gain(self, reading.level_dbfs) < self->gain + LEAST_STEP) {
        forget_low_spell(self);
        return false;
    }
    self->low_seconds += reading.seconds;
    self->low_peak_dbfs = fmax(self->low_peak_dbfs, reading.level_dbfs);
    const double wanted = wanted_gain(self, self->low_peak_dbfs);
    const bool can_wait = reading.in_burst && wanted < self->gain + LEAST_STEP_IN_BURST;
    const double hold = reading.in_burst ? USUAL_HOLD : hold_in_silence(self);
    if (can_wait) { // the burst may go on for ever, and fade further
        self->low_peak_dbfs -= PEAK_DECAY * reading.seconds;
    }
    if (can_wait || self->low_seconds < hold) {
        return false;
    }
    self->raised_in_vain = true;
    return move_to(self, wanted);
}

// Clipped samples misstate the level, so a fall may miss. A signal that saturated was at 0 dBFS or
// more: if the level is now far less, it has ended.
static bool fall_missed(const Agc *self, AgcFall fall, double level_dbfs) {
    const bool too_short = fall != AGC_NO_FALL && level_dbfs > HOT_DBFS;
    const bool too_far = fall == AGC_BLIND_FALL && level_dbfs > -SATURATED_STEP - LEAST_STEP &&
                         wanted_gain(self, level_dbfs) >= self->gain + LEAST_STEP;
    return too_short || too_far;
}

bool agc_update(Agc *self, AgcReading reading) {
    const AgcFall fall = self->last_fall;
    self->last_fall = AGC_NO_FALL;
    if (reading.clipped_fraction > SATURATED) {
        self->last_fall = AGC_BLIND_FALL;
        return lower(self, SATURATED_STEP);
    }
    if (reading.clipped_fraction > CLIPPING) {
        self->last_fall = AGC_MEASURED_FALL;
        return lower(self, fmax(reading.level_dbfs - TARGET_DBFS, LEAST_STEP));
    }
    if (fall_missed(self, fall, reading.level_dbfs)) { // now, while frames are spoiled anyway
        return move_to(self, wanted_gain(self, reading.level_dbfs));
    }
    if (reading.in_burst && self->raised_in_vain) {
        self->raised_in_vain = false;
        self->hold = USUAL_HOLD;
    }
    if (reading.level_dbfs > HOT_DBFS) {
        self->hot_dbfs = fmax(self->hot_dbfs, reading.level_dbfs);
    }
    const bool hot_burst_ended =
        !reading.in_burst && reading.level_dbfs < self->hot_dbfs - GAP_DEPTH;
    return hot_burst_ended ? lower(self, self->hot_dbfs - TARGET_DBFS)
                           : raise_if_low(self, reading);
}
