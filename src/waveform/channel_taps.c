// A second-order loop for each tap h, with slope d, on its measured error e:
//   h ← w·(h + d + μ·e),  d ← w·(d + β·μ²·e)
// w = 1 - noise/power is the Wiener weight from the tap's mean power, so empty delays add no noise.
#include "waveform/channel_taps.h"

enum {
    SINC_REACH = 8
};

#define SLOPE_GAIN 0.3f // β
#define SLOPE_MEMORY 0.95f
#define POWER_STEP 0.1f
#define NOISE_MARGIN 2.5f
#define SUDDEN_SHARE 0.25f // of a tap's present power, which counts before its mean has risen
#define PLOT_RANGE 30.0f   // dB
#define TINY 1e-12f

void channel_taps_reset(ChannelTaps *self) {
    *self = (ChannelTaps){.gains[TAP_REACH] = 1.0f, .powers[TAP_REACH] = 1.0f};
}

// Under a Hann window.
static float windowed_sinc(double offset) {
    if (fabs(offset) < 1e-6) {
        return 1.0f;
    }
    const double window = 0.5 + 0.5 * crealf(phasor(0.5 * offset / SINC_REACH));
    return (float)(window * cimagf(phasor(0.5 * offset)) / (M_PI * offset));
}

void channel_taps_from_truth(ChannelTaps *self, const ChannelTruth *truth, double sample) {
    *self = (ChannelTaps){0};
    for (size_t number = 0; number < truth->path_count; number++) {
        const Path path = truth_path(truth, 0, number, sample);
        const double place = path.delay + TAP_REACH;
        const size_t first = (size_t)fmax(0.0, ceil(place - SINC_REACH));
        for (size_t i = first; i < TAPS && (double)i < place + SINC_REACH; i++) {
            self->gains[i] += path.gain * windowed_sinc((double)i - place);
        }
    }
}

void channel_taps_predict(ChannelTaps *self) {
    for (size_t i = 0; i < TAPS; i++) {
        self->gains[i] += self->slopes[i];
        self->slopes[i] *= SLOPE_MEMORY;
    }
}

static size_t strongest_tap(const ChannelTaps *self) {
    size_t strongest = 0;
    for (size_t i = 1; i < TAPS; i++) {
        strongest = self->powers[i] > self->powers[strongest] ? i : strongest;
    }
    return strongest;
}

// The strongest tap is never dropped: decisions need one to start from after a fade.
float channel_taps_correct(ChannelTaps *self, const cf32 *errors, float step, float noise) {
    const size_t strongest = strongest_tap(self);
    const float floor = NOISE_MARGIN * step * step * noise;
    float change = 0.0f;
    float energy = TINY;
    for (size_t i = 0; i < TAPS; i++) {
        const cf32 measured = self->gains[i] + step * errors[i];
        self->powers[i] += POWER_STEP * (power_of(measured) - self->powers[i]);
        const float power = MAX(self->powers[i], SUDDEN_SHARE * power_of(measured)) + TINY;
        const float weight = i == strongest ? 1.0f : MAX(0.0f, 1.0f - floor / power);
        change += power_of(weight * measured - self->gains[i]);
        energy += power_of(weight * measured);
        self->gains[i] = weight * measured;
        self->slopes[i] = weight * (self->slopes[i] + SLOPE_GAIN * step * step * errors[i]);
    }
    return change / energy;
}

void channel_taps_scale(ChannelTaps *self, cf32 factor) {
    for (size_t i = 0; i < TAPS; i++) {
        self->gains[i] *= factor;
        self->slopes[i] *= factor;
    }
}

double channel_taps_delay_spread(const ChannelTaps *self) {
    double moments[3] = {TINY};
    for (size_t i = 0; i < TAPS; i++) {
        const double delay = (double)i - TAP_REACH;
        moments[0] += power_of(self->gains[i]);
        moments[1] += power_of(self->gains[i]) * delay;
        moments[2] += power_of(self->gains[i]) * delay * delay;
    }
    return sqrt(fmax(0.0, moments[2] / moments[0] - pow(moments[1] / moments[0], 2.0)));
}

ViewPlot channel_taps_plot(const ChannelTaps *self) {
    ViewPlot plot = {.title = "Equaliser's channel taps, dB",
                     .axis = "delay, -48 to 48",
                     .as_bars = true,
                     .low = -PLOT_RANGE,
                     .count = TAPS};
    float peak = TINY;
    for (size_t i = 0; i < TAPS; i++) {
        peak = fmaxf(peak, power_of(self->gains[i]));
    }
    for (size_t i = 0; i < TAPS; i++) {
        plot.values[i] = fmaxf(-PLOT_RANGE, (float)to_db(power_of(self->gains[i]) / peak + TINY));
        plot.marked[i] = power_of(self->gains[i]) == peak;
    }
    return plot;
}
