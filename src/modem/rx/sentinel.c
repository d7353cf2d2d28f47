// Every waveform gives each slot nearly the same energy. So the mean power of n samples of a signal
// S in noise N scatters only by √((2·S·N + N²)/n), and a rise of several times that is a newcomer.
#include "modem/rx/sentinel.h"

#define SPREAD_SNR 0.1
#define DEVIATIONS 4.5
#define SIGNAL_SCATTER 0.003 // of a slot's energy, by its data, its pulses' tails and its clipping
#define LEAST_RISE 0.3       // of the weakest signal
#define MEMORY_SAMPLES 2e6

bool profile_is_spread(const Profile *profile) {
    return profile->working_snr < SPREAD_SNR;
}

// Of the difference of two mean powers, over the noise power.
static double deviation(double samples, double other_samples, double snr) {
    return sqrt((2.0 * snr + 1.0) * (1.0 / samples + 1.0 / other_samples) +
                pow(SIGNAL_SCATTER * snr, 2.0));
}

// 1 for a rise, -1 for a fall, and otherwise 0.
static int step_in(const Sentinel *self, PowerSum next, double snr) {
    const double power = self->steady.energy / self->steady.samples;
    const double change = (next.energy / next.samples / power - 1.0) * (1.0 + snr);
    const double least = fmax(DEVIATIONS * deviation(next.samples, self->steady.samples, snr),
                              LEAST_RISE * self->weakest_snr);
    return (change > least) - (change < -least);
}

static PowerSum add(PowerSum first, PowerSum second, double kept) {
    return (PowerSum){kept * first.energy + second.energy, kept * first.samples + second.samples};
}

bool sentinel_sees_rise(Sentinel *self, PowerSum next, double snr) {
    self->window = add(self->window, next, 1.0);
    const bool window_is_full = self->window.samples >= SENTINEL_WINDOW;
    int step = step_in(self, next, snr);
    step = step == 0 && window_is_full ? step_in(self, self->window, snr) : step;
    if (step != 0) {
        self->steady = next;
    } else if (window_is_full) {
        self->steady = add(self->steady, self->window, exp(-self->window.samples / MEMORY_SAMPLES));
    }
    self->window = step != 0 || window_is_full ? (PowerSum){0} : self->window;
    return step > 0;
}

bool sentinel_is_dazzled(const Sentinel *self, double samples, double snr) {
    const double averaged = fmax(samples, SENTINEL_WINDOW);
    return snr > 0.25 && DEVIATIONS * deviation(averaged, averaged, snr) > self->weakest_snr;
}
