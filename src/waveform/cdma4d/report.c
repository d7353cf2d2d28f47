// What the estimated paths tell the modem, and the next slot. A tone of energy E over T samples has
// its frequency within the Cramér-Rao variance 6·N0/(E·(2π·T)²); its drift is bounded likewise.
#include "waveform/cdma4d/estimator.h"

#define PRESENT_PEAK 12.0f     // over noise
#define WANDER_PER_SCATTER 2.0 // half chips
#define SCATTER_GAIN 0.2
#define JAKES_RMS M_SQRT1_2 // Doppler shift, over the largest

// In noise alone, Akaike's criterion now and then takes a term or a finger that spoils a frame. So
// a channel counts as steady until one slot shows much unrest, or several show some.
#define SUDDEN_UNREST 18.0f
#define LASTING_UNREST 3.0f
#define UNREST_GAIN 0.1f

static bool is_steady(const C4Estimator *self, unsigned user) {
    return self->unrest[user] < LASTING_UNREST && self->users[user].unrest < SUDDEN_UNREST;
}

// Sums over the users. Frequency, delay and bend are weighted by the peak.
typedef struct Totals {
    bool present;
    double peaks, power;
    double frequency, delay, bend;
} Totals;

static Totals add_users(const C4Estimator *self, UserRange active) {
    Totals sum = {.peaks = 1e-9};
    for (unsigned user = active.first; users_include(active, user); user++) {
        const C4Paths *paths = &self->users[user];
        sum.present |= paths->peak > PRESENT_PEAK;
        sum.peaks += paths->peak;
        sum.power += paths->power;
        sum.frequency += paths->peak * paths->frequency;
        sum.delay += paths->peak * (is_steady(self, user) ? paths->steady.delay : paths->delay);
        sum.bend += paths->peak * paths->bend;
    }
    return sum;
}

static double scatter_of(const C4Estimator *self, const Totals *sum) {
    const double steady_power = 2.0 * sum->peaks * c4_estimator_mean_noise(self);
    return MAX(1.0 - steady_power / MAX(sum->power, 1e-20), 0.0);
}

// Term k of a series makes k/2 cycles in the slot.
static void measure_spreads(const C4Estimator *self, const C4Paths *paths, SlotReport *report) {
    double total = 1e-30, cycles = 0.0, delays = 0.0, squared_delays = 0.0;
    for (size_t finger = 0; finger < paths->fingers; finger++) {
        const double delay = (double)c4_estimator_delay(self, paths->places[finger]);
        for (size_t k = 0; k < paths->terms; k++) {
            const double power = power_of(paths->series[finger][k]);
            total += power;
            cycles += power * 0.25 * (double)(k * k);
            delays += power * delay;
            squared_delays += power * delay * delay;
        }
    }
    const double samples = (double)(self->format->symbols * self->format->symbol_samples);
    report->doppler = sqrt(cycles / total) / JAKES_RMS / samples;
    report->delay_spread = sqrt(fmax(squared_delays / total - pow(delays / total, 2.0), 0.0));
}

void c4_estimator_report(const C4Estimator *self, UserRange active, SlotReport *report) {
    const Totals sum = add_users(self, active);
    report->present = sum.present;
    if (!sum.present) {
        return;
    }
    // Fading moves the paths' centre about. A slot that happens to show one path is no exception.
    const double scatter = MAX(scatter_of(self, &sum), self->scatter);
    const double wander = WANDER_PER_SCATTER * scatter;
    const double step = (double)self->format->delay_step;
    const double delay_variance =
        1.0 / (C4_GATE_SLOPE * C4_GATE_SLOPE * sum.peaks) + wander * wander;
    report->delay = (Measurement){sum.delay / sum.peaks, delay_variance * step * step};

    const double symbol_samples = (double)self->format->symbol_samples;
    const double samples = symbol_samples * (double)self->format->symbols;
    report->frequency = (Measurement){sum.frequency / sum.peaks / symbol_samples,
                                      6.0 / (sum.peaks * pow(TWO_PI * samples, 2.0))};
    const double drift_per_bend = 4.0 / (M_PI * samples * samples);
    const double bend_variance = (0.5 / sum.peaks + scatter) / C4_BEND_SQUARE;
    report->drift = (Measurement){drift_per_bend * sum.bend / sum.peaks,
                                  drift_per_bend * drift_per_bend * bend_variance};
    report->snr = sum.power / self->noise_power;
    if (!is_steady(self, active.first)) {
        measure_spreads(self, &self->users[active.first], report);
    }
}

void c4_estimator_settle(C4Estimator *self, const Slot *slot) {
    const UserRange active = slot->plan.active;
    const Totals sum = add_users(self, active);
    if (sum.present) {
        self->scatter += SCATTER_GAIN * (scatter_of(self, &sum) - self->scatter);
    }
    for (unsigned user = active.first; users_include(active, user); user++) {
        C4Paths *paths = &self->users[user];
        if (slot->truth && !slot->continues) { // each burst is then a channel of its own
            self->unrest[user] = 0.0f;
        }
        if (is_steady(self, user)) {
            paths->fingers = paths->terms = 1;
            paths->places[0] = paths->steady.place;
            paths->series[0][0] = paths->steady.gain;
        }
        self->unrest[user] +=
            UNREST_GAIN * (MIN(paths->unrest, SUDDEN_UNREST) - self->unrest[user]);
    }
}
