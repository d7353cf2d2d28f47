// Channel estimation by orthogonal least squares on a basis expansion. A finger's gain at symbol t
// is
//   g(t) = exp(j·2π·f·t) · Σ a_k·cos(k·θ(t)),
// with f the periodogram's peak over the pilots. Akaike's criterion chooses the fingers and terms.
#include "waveform/cdma4d/estimator.h"

#include "dsp/samples.h"

// Each is a power over noise.
#define TERM_COST 2.0f   // Akaike's: a term lowers the error only if it holds more
#define FINGER_COST 4.0f // a further finger is the best of several delays, so it must clear more
#define MOVE_COST 12.0f

#define LEAST_NEW_PART 0.1f // of a delay's sequence, beyond what the fingers so far can make
#define TONE_RANGE 0.125    // cycles a pilot

C4Estimator *c4_estimator_create(Arena *arena, const C4Format *format, Error *error) {
    C4Estimator *self = ARENA_NEW(arena, C4Estimator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (C4Estimator){.format = format,
                          .heard = ARENA_NEW(arena, cf32, C4_MAX_DELAYS * format->pilots),
                          .turns = ARENA_NEW(arena, cf32, 2 * format->pilots)};
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    return self;
}

// What a path at delay `of` gives the correlator at delay `at`.
static cf32 overlap(const C4Estimator *self, unsigned user, size_t at, size_t of) {
    return at >= of ? self->format->overlaps[user][at - of]
                    : conjf(self->format->overlaps[user][of - at]);
}

// A pilot has nothing on its conjugate's bins, so those of users 1 to 4 hold noise alone.
static float measure_noise(const C4Format *format, const cf32 *samples) {
    const size_t length = format->symbol_samples;
    double sum = 1e-20;
    for (size_t pilot = 0; pilot < format->pilots; pilot++) {
        const cf32 *symbol = samples + format->pilot_places[pilot] * length;
        for (unsigned user = 1; user < C4_USERS; user++) {
            for (ptrdiff_t chips = -1; chips <= 1; chips += 2) {
                const cf32 *shifted = symbol + chips * (ptrdiff_t)format->samples_per_chip / 2;
                sum += power_of(samples_correlate(shifted, format->conjugates[user], length));
            }
        }
    }
    return (float)(sum / (double)(2 * (C4_USERS - 1) * format->pilots * length));
}

static void hear_pilots(C4Estimator *self, unsigned user, const cf32 *samples) {
    const C4Format *format = self->format;
    const size_t length = format->symbol_samples;
    const cf32 undo = 1.0f / (make_complex(1.0f, -1.0f) * (float)length);
    for (size_t pilot = 0; pilot < format->pilots; pilot++) {
        const cf32 *symbol = samples + format->pilot_places[pilot] * length;
        for (size_t d = 0; d < self->format->delays; d++) {
            self->heard[d * format->pilots + pilot] =
                c4_pilot_sign(format, user, pilot) * undo *
                samples_correlate(symbol + c4_estimator_delay(self, d), format->sequences[user],
                                  length);
        }
    }
}

static void make_tone(const C4Estimator *self, double cycles_per_pilot, cf32 *tone) {
    const cf32 step = phasor(cycles_per_pilot);
    tone[0] = phasor(-0.5 * cycles_per_pilot * (double)(self->format->pilots - 1));
    for (size_t pilot = 1; pilot < self->format->pilots; pilot++) {
        tone[pilot] = tone[pilot - 1] * step;
    }
}

static float tone_size(C4Estimator *self, size_t delay, double cycles_per_pilot) {
    const size_t pilots = self->format->pilots;
    make_tone(self, cycles_per_pilot, self->turns);
    return cabsf(samples_correlate(self->heard + delay * pilots, self->turns, pilots));
}

// Finds the strongest tone at any delay, and takes it out of the pilots.
static void remove_tone(C4Estimator *self, C4Paths *paths) {
    const size_t pilots = self->format->pilots;
    const double spacing = 0.25 / (double)pilots;
    const int each_way = (int)(TONE_RANGE / spacing);
    float peak = -1.0f;
    double cycles = 0.0;
    size_t delay = 0;
    for (int bin = -each_way; bin <= each_way; bin++) {
        make_tone(self, bin * spacing, self->turns);
        for (size_t d = 0; d < self->format->delays; d++) {
            const float power =
                power_of(samples_correlate(self->heard + d * pilots, self->turns, pilots));
            if (power > peak) {
                peak = power;
                cycles = bin * spacing;
                delay = d;
            }
        }
    }
    cycles += spacing * parabola_peak(tone_size(self, delay, cycles - spacing), sqrtf(peak),
                                      tone_size(self, delay, cycles + spacing));
    paths->peak = peak / (float)(pilots * pilots) / c4_estimator_mean_noise(self);
    paths->frequency = cycles * (double)(pilots - 1) / (double)(self->format->symbols - 1);
    make_tone(self, -cycles, self->turns);
    for (size_t d = 0; d < self->format->delays; d++) {
        samples_multiply(self->heard + d * pilots, self->turns, self->heard + d * pilots, pilots);
    }
}

// The series' functions at one symbol: 1, and then √2·cos(k·θ) by Chebyshev's recurrence.
static void make_basis(const C4Estimator *self, size_t place, size_t terms, float *basis) {
    const float twice_cosine = 2.0f * self->format->cosines[place];
    float before = (float)M_SQRT2;
    float now = (float)M_SQRT1_2 * twice_cosine;
    basis[0] = 1.0f;
    for (size_t k = 1; k < terms; k++) {
        basis[k] = now;
        now = twice_cosine * now - before;
        before = basis[k];
    }
}

// What the fingers chosen so far leave unexplained at one delay.
typedef struct Residual {
    cf32 series[C4_MAX_TERMS];
    float new_part;              // of this delay's sequence
    cf32 shares[C4_MAX_FINGERS]; // of each finger's new part in it: a row of a Cholesky factor
} Residual;

static void expand_pilots(const C4Estimator *self, Residual *residuals) {
    const size_t pilots = self->format->pilots;
    for (size_t d = 0; d < self->format->delays; d++) {
        residuals[d] = (Residual){.new_part = 1.0f};
    }
    for (size_t pilot = 0; pilot < pilots; pilot++) {
        float basis[C4_MAX_TERMS];
        make_basis(self, self->format->pilot_places[pilot], self->format->max_terms, basis);
        for (size_t d = 0; d < self->format->delays; d++) {
            const cf32 heard = self->heard[d * pilots + pilot] / (float)pilots;
            for (size_t k = 0; k < self->format->max_terms; k++) {
                residuals[d].series[k] += basis[k] * heard;
            }
        }
    }
}

// The most that a finger here would gain, and with how many terms.
static float worth_of(const C4Estimator *self, const Residual *residual, size_t *terms) {
    float sum = 0.0f;
    float best = -INFINITY;
    for (size_t k = 0; k < self->format->max_terms && residual->new_part > LEAST_NEW_PART; k++) {
        sum +=
            power_of(residual->series[k]) / (residual->new_part * c4_estimator_mean_noise(self)) -
            TERM_COST;
        if (sum > best) {
            best = sum;
            *terms = k + 1;
        }
    }
    return best;
}

// One step of Gram-Schmidt. The finger's series is left in terms of its new part.
static void add_finger(const C4Estimator *self, unsigned user, size_t place, size_t terms,
                       Residual *residuals, C4Paths *paths) {
    const size_t finger = paths->fingers++;
    const Residual chosen = residuals[place];
    const float scale = 1.0f / sqrtf(chosen.new_part);
    paths->places[finger] = place;
    paths->terms = MAX(paths->terms, terms);
    for (size_t k = 0; k < terms; k++) {
        paths->series[finger][k] = scale * chosen.series[k];
        paths->power += 2.0f * (power_of(paths->series[finger][k]) - c4_estimator_mean_noise(self));
    }
    for (size_t d = 0; d < self->format->delays; d++) {
        cf32 share = overlap(self, user, d, place);
        for (size_t earlier = 0; earlier < finger; earlier++) {
            share -= conjf(chosen.shares[earlier]) * residuals[d].shares[earlier];
        }
        share *= scale;
        residuals[d].shares[finger] = share;
        residuals[d].new_part -= power_of(share);
        for (size_t k = 0; k < self->format->max_terms; k++) {
            residuals[d].series[k] -= share * scale * chosen.series[k];
        }
    }
}

// From the fingers' new parts back to the gains of the paths.
static void solve_gains(const Residual *residuals, C4Paths *paths) {
    for (size_t finger = paths->fingers; finger-- > 0;) {
        for (size_t k = 0; k < paths->terms; k++) {
            cf32 rest = paths->series[finger][k];
            for (size_t later = finger + 1; later < paths->fingers; later++) {
                rest -=
                    conjf(residuals[paths->places[later]].shares[finger]) * paths->series[later][k];
            }
            paths->series[finger][k] =
                rest / crealf(residuals[paths->places[finger]].shares[finger]);
        }
    }
}

// The delay of a lone path near `place`, from early and late gates, which a user's offset in
// frequency turns against each other.
static float gate_delay(const C4Estimator *self, unsigned user, const cf32 *means, size_t place) {
    const float delay = (float)c4_estimator_delay(self, place);
    if (place == 0 || place + 1 == self->format->delays) {
        return delay;
    }
    const cf32 turn = self->format->overlaps[user][1] / cabsf(self->format->overlaps[user][1]);
    const cf32 imbalance = means[place + 1] * conjf(turn) - means[place - 1] * turn;
    const float error =
        crealf(imbalance * conjf(means[place])) / (C4_GATE_SLOPE * power_of(means[place]) + 1e-30f);
    return delay + CLAMP(error, -1.0f, 1.0f) * (float)self->format->delay_step;
}

// The centre of the fingers' power.
static float locate(const C4Estimator *self, unsigned user, const cf32 *means,
                    const C4Paths *paths) {
    if (paths->fingers == 1) {
        return gate_delay(self, user, means, paths->places[0]);
    }
    float total = 1e-30f;
    float moment = 0.0f;
    for (size_t finger = 0; finger < paths->fingers; finger++) {
        const float power = c4_finger_power(paths, finger);
        total += power;
        moment += power * (float)c4_estimator_delay(self, paths->places[finger]);
    }
    return moment / total;
}

// The modem has tracked a steady path for many slots, so one slot must show clearly that it is not
// at the middle delay.
static C4SteadyPath fit_steady_path(const C4Estimator *self, unsigned user, const cf32 *means,
                                    size_t strongest) {
    const size_t middle = self->format->delays / 2;
    const float lead = power_of(means[strongest]) - power_of(means[middle]);
    const size_t place = lead > MOVE_COST * c4_estimator_mean_noise(self) ? strongest : middle;
    return (C4SteadyPath){place, means[place], gate_delay(self, user, means, place)};
}

// The projection of the steady path's phase on the parabola t² − 1/3, for t from −1 to 1.
static float measure_bend(const C4Estimator *self, const C4Paths *paths) {
    const size_t pilots = self->format->pilots;
    const cf32 *heard = self->heard + paths->steady.place * pilots;
    cf32 sum = 0.0f;
    for (size_t pilot = 0; pilot < pilots; pilot++) {
        const float t = (float)(2 * pilot + 1) / (float)pilots - 1.0f;
        sum += (t * t - 1.0f / 3.0f) * heard[pilot];
    }
    return cimagf(sum * conjf(paths->steady.gain)) /
           (C4_BEND_SQUARE * (float)pilots * power_of(paths->steady.gain) + 1e-30f);
}

static void estimate_user(C4Estimator *self, unsigned user, const cf32 *samples) {
    C4Paths *paths = &self->users[user];
    Residual residuals[C4_MAX_DELAYS];
    *paths = (C4Paths){0};
    hear_pilots(self, user, samples);
    remove_tone(self, paths);
    expand_pilots(self, residuals);
    cf32 means[C4_MAX_DELAYS];
    for (size_t d = 0; d < self->format->delays; d++) {
        means[d] = residuals[d].series[0];
    }
    while (paths->fingers < self->format->max_fingers) {
        float best = paths->fingers == 0 ? -INFINITY : FINGER_COST;
        size_t best_place = 0;
        size_t best_terms = 0;
        for (size_t d = 0, terms = 0; d < self->format->delays; d++) {
            const float worth = worth_of(self, &residuals[d], &terms);
            if (worth > best) {
                best = worth;
                best_place = d;
                best_terms = terms;
            }
        }
        if (best_terms == 0) {
            break;
        }
        paths->unrest += best;
        add_finger(self, user, best_place, best_terms, residuals, paths);
    }
    solve_gains(residuals, paths);
    paths->delay = locate(self, user, means, paths);
    paths->steady = fit_steady_path(self, user, means, paths->places[0]);
    paths->unrest -= power_of(paths->steady.gain) / c4_estimator_mean_noise(self) - TERM_COST;
    paths->bend = measure_bend(self, paths);
}

void c4_estimator_run(C4Estimator *self, const Slot *slot) {
    self->noise_power =
        slot->truth ? slot->noise_power : measure_noise(self->format, slot->samples);
    for (unsigned user = slot->plan.active.first; users_include(slot->plan.active, user); user++) {
        estimate_user(self, user, slot->samples);
    }
}

size_t c4_estimator_paths(const C4Estimator *self, unsigned user, size_t place, Path *paths) {
    const C4Paths *found = &self->users[user];
    const double middle = 0.5 * (double)(self->format->symbols - 1);
    const cf32 turn = phasor(found->frequency * ((double)place - middle));
    float basis[C4_MAX_TERMS];
    make_basis(self, place, found->terms, basis);
    for (size_t finger = 0; finger < found->fingers; finger++) {
        cf32 gain = 0.0f;
        for (size_t k = 0; k < found->terms; k++) {
            gain += basis[k] * found->series[finger][k];
        }
        paths[finger] =
            (Path){(double)c4_estimator_delay(self, found->places[finger]), turn * gain};
    }
    return found->fingers;
}
