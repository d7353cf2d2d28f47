// Ĥ = Σ ω·Ȟ over the least-squares estimates Ȟ of the nearest subcarriers, equation (6).
#include "waveform/mccdma/frequency_filter.h"

#include "dsp/samples.h"

enum {
    SPAN_STEP = 16 // samples; a coarse step saves designing the filter for every slot
};

int mc_frequency_filter_span(int reach) {
    return (int)round_up(2 * (size_t)reach + 1, SPAN_STEP);
}

double mc_frequency_filter_input_noise(const McFrequencyFilter *self) {
    return from_db(-(double)self->snr_db);
}

// The second half of the positions are the mirror images of the first.
void mc_frequency_filter_design(McFrequencyFilter *self, size_t taps, int span, double snr) {
    const long snr_db = lrint(CLAMP(to_db(snr), -20.0, 60.0));
    if (taps == self->taps && snr_db == self->snr_db && span == self->span) {
        return;
    }
    self->taps = taps;
    self->snr_db = snr_db;
    self->span = span;
    WienerDesign design;
    wiener_design(&design, taps, (WienerModel){.width = (double)span / MC_FFT_SIZE},
                  mc_frequency_filter_input_noise(self));
    const size_t last = taps - 1;
    for (size_t position = 0; 2 * position <= last; position++) {
        wiener_weights(&design, (double)position, self->weights[position]);
        for (size_t i = 0; 2 * position < last && i <= last; i++) {
            self->weights[last - position][last - i] = self->weights[position][i];
        }
    }
}

double mc_frequency_filter_noise_gain(const McFrequencyFilter *self) {
    const float *weights = self->weights[self->taps / 2];
    double gain = 0.0;
    for (size_t i = 0; i < self->taps; i++) {
        gain += (double)weights[i] * weights[i];
    }
    return gain;
}

// Near the band's edges the nearest pilots lie more to one side.
void mc_frequency_filter_run(const McFrequencyFilter *self, const cf32 *in, cf32 *out) {
    const size_t taps = self->taps;
    const size_t middle = taps / 2;
    samples_filter(in, out + middle, MC_BAND - taps + 1, self->weights[middle], taps);
    for (size_t position = 0; position < taps; position++) {
        const size_t first = position < middle ? 0 : MC_BAND - taps;
        samples_filter(in + first, out + first + position, 1, self->weights[position], taps);
    }
}
