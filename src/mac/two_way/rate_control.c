// Of the rungs whose required SNR is met, it takes the one with the most rate × delivery. Losses
// thus lower the mode only if a lower one does better, which it does not under bursts of
// interference. A run of clean turns earns a short trial of the next rung, and success lowers what
// that rung requires: a radio's own distortion makes the SNR read low.
#include "mac/two_way/rate_control.h"

enum {
    LEAST_PATIENCE = 3,
    MOST_PATIENCE = 96,
    LEAST_EVIDENCE = 4, // frames
    RETRY_STRIDE = 3,   // rungs
};

#define MARGIN_DB 0.5 // over a rung's threshold
#define HYSTERESIS_DB 0.3
#define LOYALTY 1.05    // what another rung must gain over the present one
#define STEADY_DB 0.7   // a smaller change of the SNR is taken for the estimate's noise
#define TURNS_AHEAD 1.5 // from the middle of a turn to the end of the next
#define MOST_FALL_DB 5.0
#define NEW_CHANNEL_DB 2.0 // after such a rise, old losses say nothing
#define CLEAN_LOSS 0.08
#define HEAVY_LOSS 0.2
#define PRIOR_FRAMES 6.0  // the weight of the past in a rung's delivery
#define FORGIVENESS 0.04  // of its losses, each turn, for a rung that is not in use
#define DISTORTED_DB 20.0 // above this, an estimate may be far too low
#define TRIAL_REACH_DB 1.0
#define DISTORTED_REACH_DB 7.0
#define CONTROL_MARGIN_DB 4.0
#define COSTLY_MARGIN_DB 2.0 // where the rung below would take much longer:
#define COSTLY 10.0          // this many times the quickest control burst
#define QUICK_ENOUGH 1.6     // times the quickest control burst

static double nominal_db(const RateControl *self, unsigned rung) {
    return self->ladder->rungs[rung].threshold_db + MARGIN_DB;
}

void rate_control_init(RateControl *self, const Ladder *ladder, int fixed_rung) {
    *self = (RateControl){.ladder = ladder,
                          .fixed_rung = fixed_rung,
                          .rung = (unsigned)MAX(fixed_rung, 0),
                          .snr_db = NAN,
                          .patience = LEAST_PATIENCE};
    for (unsigned rung = 0; rung < ladder->count; rung++) {
        self->records[rung] = (RungRecord){nominal_db(self, rung), 1.0, INFINITY};
    }
}

static void follow_snr(RateControl *self, double snr_db) {
    const double change = snr_db - self->snr_db;
    const bool steady = fabs(change) < STEADY_DB;
    self->fall_db = change < -STEADY_DB ? fmin(-TURNS_AHEAD * change, MOST_FALL_DB) : 0.0;
    self->snr_db = steady ? self->snr_db + 0.4 * change : snr_db;
}

static void judge_rung(RateControl *self, double snr_db, FrameFormat format, size_t tried,
                       size_t lost) {
    RungRecord *record = &self->records[format.rung];
    const double loss = (double)lost / (double)tried;
    const double nominal = nominal_db(self, format.rung);
    const bool snr_explains_loss = snr_db < record->required_db - HYSTERESIS_DB;
    if (!snr_explains_loss) {
        const bool failed_again = self->on_trial && !format.is_short && 2 * lost > tried;
        const double weight = failed_again ? 1.0 : (double)tried / ((double)tried + PRIOR_FRAMES);
        record->delivery += weight * (1.0 - loss - record->delivery);
        record->judged_db = snr_db;
    }
    if (loss > HEAVY_LOSS && record->required_db < nominal) {
        record->required_db = fmin(fmax(record->required_db, snr_db) + MARGIN_DB, nominal);
    }
    if (format.is_short) {
        return;
    }
    const bool clean = loss <= CLEAN_LOSS;
    if (clean && tried >= LEAST_EVIDENCE) {
        record->required_db =
            fmin(record->required_db, fmax(snr_db - HYSTERESIS_DB, nominal - DISTORTED_REACH_DB));
    }
    if (self->on_trial) {
        const bool passed = clean && tried >= LEAST_EVIDENCE;
        self->patience = passed ? LEAST_PATIENCE : MIN(3 * self->patience, MOST_PATIENCE);
    }
    self->clean_turns = clean && !self->on_trial ? self->clean_turns + 1 : 0;
    self->on_trial = false;
}

static void forgive(RateControl *self, bool turn_passed) {
    for (unsigned rung = 0; rung < self->ladder->count; rung++) {
        RungRecord *record = &self->records[rung];
        if (self->snr_db > record->judged_db + NEW_CHANNEL_DB) {
            record->delivery = 1.0;
        } else if (turn_passed && rung != self->rung) {
            record->delivery += FORGIVENESS * (1.0 - record->delivery);
        }
    }
}

static unsigned best_rung(const RateControl *self, double margin_db, unsigned highest) {
    const double snr_db = self->snr_db - self->fall_db - margin_db;
    unsigned best = 0;
    double most = 0.0;
    for (unsigned rung = 0; rung <= highest; rung++) {
        const RungRecord *record = &self->records[rung];
        const bool present = rung == self->rung;
        const double rate = ladder_bits_per_sample(self->ladder, rung) * record->delivery *
                            (present ? LOYALTY : 1.0);
        if (snr_db >= record->required_db - (present ? HYSTERESIS_DB : 0.0) && rate > most) {
            best = rung;
            most = rate;
        }
    }
    return best;
}

static bool deserves_trial(const RateControl *self, unsigned rung) {
    if (rung >= self->ladder->count || self->clean_turns < self->patience || self->fall_db > 0.0) {
        return false;
    }
    const double reach = self->snr_db > DISTORTED_DB ? DISTORTED_REACH_DB : TRIAL_REACH_DB;
    const double required = self->records[rung].required_db;
    return self->snr_db < required && self->snr_db + reach > nominal_db(self, rung);
}

void rate_control_update(RateControl *self, double snr_db, FrameFormat format, size_t tried,
                         size_t lost) {
    if (isnan(snr_db)) {
        return;
    }
    follow_snr(self, snr_db);
    if (self->fixed_rung != ADAPTIVE) {
        return;
    }
    if (tried > 0) {
        judge_rung(self, snr_db, format, tried, lost);
    }
    forgive(self, tried > 0);
    const unsigned best = best_rung(self, 0.0, self->ladder->count - 1);
    const bool tries_next = deserves_trial(self, best + 1);
    const bool has_failed = self->records[best].delivery < 1.0 - CLEAN_LOSS;
    self->on_trial = tries_next || (best > self->rung && has_failed);
    self->rung = best + tries_next;
}

unsigned rate_control_sturdy_rung(const RateControl *self, double margin_db) {
    return self->fixed_rung == ADAPTIVE ? best_rung(self, margin_db, self->rung) : self->rung;
}

void rate_control_note_control(RateControl *self, bool got_through) {
    const double caution = self->control_caution + (got_through ? -0.05 : 0.5);
    self->control_caution = CLAMP(caution, 0.0, RETRY_STRIDE);
}

// Beyond some rung the preamble takes most of a control burst, and a faster mode gains nothing.
unsigned control_rung_at(const Ladder *ladder, double snr_db) {
    Samples quickest = INT64_MAX;
    for (unsigned rung = 0; rung < ladder->count; rung++) {
        quickest = MIN(quickest, ladder_control_samples(ladder, rung));
    }
    unsigned rung = 0;
    for (; rung + 1 < ladder->count; rung++) {
        const double cost = (double)ladder_control_samples(ladder, rung) / (double)quickest;
        const double margin_db = cost > COSTLY ? COSTLY_MARGIN_DB : CONTROL_MARGIN_DB;
        if (cost <= QUICK_ENOUGH || snr_db < ladder->rungs[rung + 1].threshold_db + margin_db) {
            break;
        }
    }
    return rung;
}

static unsigned first_control_rung(const RateControl *self) {
    const unsigned rung = control_rung_at(self->ladder, self->snr_db - self->fall_db);
    return rung - MIN(rung, (unsigned)self->control_caution);
}

static unsigned tries_in_a_sweep(const RateControl *self) {
    return (unsigned)divide_up(first_control_rung(self), RETRY_STRIDE) + 1;
}

unsigned rate_control_control_rung(const RateControl *self, unsigned unanswered) {
    const unsigned first = first_control_rung(self);
    const unsigned descent = unanswered % tries_in_a_sweep(self) * RETRY_STRIDE;
    return first - MIN(first, descent);
}

unsigned rate_control_sweeps(const RateControl *self, unsigned unanswered) {
    return unanswered / tries_in_a_sweep(self);
}
