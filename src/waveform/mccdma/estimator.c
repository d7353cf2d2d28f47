// Channel estimation by two Wiener filters in a row, Ĥ = Σ ω·Ȟ over the least-squares estimates Ȟ
// at the pilots: first across frequency, equation (6), then along time, equation (7).
#include "waveform/mccdma/estimator.h"

#include <limits.h>

#include "dsp/samples.h"
#include "waveform/mccdma/estimator_kernel.h"
#include "waveform/mccdma/wiener.h"

enum {
    SPAN_STEP = 16 // samples; a coarse step saves designing the filters for every slot
};

struct McEstimator {
    bool matched;
    size_t taps;
    int guard;
    size_t symbol_samples;
    double doppler_width;                           // in cycles from one pilot symbol to the next
    long snr_db;                                    // that the weights are designed for
    int span;                                       // the same, in samples of delay
    float across[WIENER_MAX_TAPS][WIENER_MAX_TAPS]; // by the subcarrier's position among the taps
    float along[MC_DATA_SYMBOLS][MC_PILOT_SYMBOLS];
    WienerDesign design;
};

McEstimator *mc_estimator_create(Arena *arena, const McFormat *format, Error *error) {
    McEstimator *self = ARENA_NEW(arena, McEstimator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    const double pilot_period = (double)(MC_PILOT_SPACING * format->symbol_samples) / MC_FFT_SIZE;
    self->taps = format->wiener.taps;
    self->matched = format->wiener.matched;
    self->guard = (int)format->guard;
    self->doppler_width = 2.0 * format->wiener.doppler * pilot_period;
    self->symbol_samples = format->symbol_samples;
    self->snr_db = LONG_MIN;
    return self;
}

// The second half of each filter is the mirror image of the first.
static void design_filters(McEstimator *self) {
    double noise = from_db(-(double)self->snr_db);
    const size_t last = self->taps - 1;
    wiener_design(&self->design, self->taps, (double)self->span / MC_FFT_SIZE, noise);
    for (size_t position = 0; 2 * position <= last; position++) {
        wiener_weights(&self->design, (double)position, self->across[position]);
        for (size_t i = 0; 2 * position < last && i <= last; i++) {
            self->across[last - position][last - i] = self->across[position][i];
        }
    }
    if (self->matched) {
        noise *= self->across[last / 2][last / 2]; // the error that the first filter leaves
    }
    wiener_design(&self->design, MC_PILOT_SYMBOLS, self->doppler_width, noise);
    for (size_t t = 0; t < MC_DATA_SYMBOLS / 2; t++) {
        wiener_weights(&self->design, (double)mc_data_symbol(t) / MC_PILOT_SPACING, self->along[t]);
        for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
            self->along[MC_DATA_SYMBOLS - 1 - t][MC_PILOT_SYMBOLS - 1 - p] = self->along[t][p];
        }
    }
}

// Equation (6). Near the band's edges the nearest pilots lie more to one side.
static void filter_across(const McEstimator *self, const cf32 *pilots, cf32 *out) {
    const size_t taps = self->taps;
    const size_t middle = taps / 2;
    samples_filter(pilots, out + middle, MC_BAND - taps + 1, self->across[middle], taps);
    for (size_t position = 0; position < taps; position++) {
        const size_t first = position < middle ? 0 : MC_BAND - taps;
        samples_filter(pilots + first, out + first + position, 1, self->across[position], taps);
    }
}

void mc_estimator_run(McEstimator *self, const McPilotEstimate *measured, McResponse *response) {
    const long snr_db = lrint(CLAMP(to_db(measured->signal / measured->noise), -20.0, 60.0));
    const int seen = (int)round_up(2 * (size_t)measured->reach + 1, SPAN_STEP);
    const int span = self->matched ? seen : self->guard;
    if (snr_db != self->snr_db || span != self->span) {
        self->snr_db = snr_db;
        self->span = span;
        design_filters(self);
    }
    response->terms = MC_PILOT_SYMBOLS;
    response->is_estimate = true;
    // The mean frequency is taken out before the filter along time and put back after it, which
    // centres the Doppler spectrum.
    const double turn = measured->frequency * (double)self->symbol_samples;
    for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
        const cf32 turned = phasor(turn * (double)mc_data_symbol(t));
        response->turn_real[t] = crealf(turned);
        response->turn_imaginary[t] = cimagf(turned);
    }
    for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
        filter_across(self, measured->pilots.at[p], response->spectra[p]);
        samples_mix(response->spectra[p], response->spectra[p], MC_BAND,
                    &(Mixing){.gain = 1.0f, .phase = -turn * (double)(p * MC_PILOT_SPACING)});
        for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
            response->course_real[p][t] = self->along[t][p];
        }
    }
}

void mc_response_from_truth(McResponse *self, const McFormat *format, const ChannelTruth *truth,
                            unsigned user, int offset) {
    self->terms = MIN(truth->path_count, MC_MAX_PATHS);
    self->is_estimate = false;
    for (size_t i = 0; i < self->terms; i++) {
        const double turn = (offset - truth_path(truth, user, i, 0.0).delay) / MC_FFT_SIZE;
        for (size_t place = 0; place < MC_BAND; place++) {
            self->spectra[i][place] = 1.0f;
        }
        samples_mix(self->spectra[i], self->spectra[i], MC_BAND,
                    &(Mixing){.gain = MC_CHIP_GAIN, .phase = -turn * MC_CENTRE, .frequency = turn});
        for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
            const double middle =
                ((double)mc_data_symbol(t) + 0.5) * (double)format->symbol_samples;
            const cf32 gain = truth_path(truth, user, i, middle + offset).gain;
            self->course_real[i][t] = crealf(gain);
            self->course_imaginary[i][t] = cimagf(gain);
        }
    }
}

cf32 mc_response_at(const McResponse *self, size_t place, size_t symbol) {
    cf32 sum = 0.0f;
    for (size_t i = 0; i < self->terms; i++) {
        const float imaginary = self->is_estimate ? 0.0f : self->course_imaginary[i][symbol];
        sum += self->spectra[i][place] * make_complex(self->course_real[i][symbol], imaginary);
    }
    return self->is_estimate
               ? sum * make_complex(self->turn_real[symbol], self->turn_imaginary[symbol])
               : sum;
}

float mc_response_power(const McResponse *self) {
    float sum = 0.0f;
    for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
        sum += power_of(mc_response_at(self, t * 277 % MC_BAND, t));
    }
    return sum / MC_DATA_SYMBOLS;
}

void mc_response_match(const McResponse *self, const uint32_t *subcarriers, size_t count,
                       McChip *chips) {
    SIMD_SELECT(mc_match)(self, subcarriers, count, chips);
}
