// Channel estimation by two Wiener filters in a row, Ĥ = Σ ω·Ȟ over the least-squares estimates Ȟ
// at the pilots: first across frequency, equation (6), then along time, equation (7).
#include "waveform/mccdma/estimator.h"

#include "dsp/samples.h"
#include "waveform/mccdma/estimator_kernel.h"
#include "waveform/mccdma/frequency_filter.h"

struct McEstimator {
    const McFormat *format;
    McFrequencyFilter across;
    McDopplerFit fit;
    float along[MC_DATA_SYMBOLS][MC_PILOT_SYMBOLS];
    double width, noise; // that `along` is designed for
};

McEstimator *mc_estimator_create(Arena *arena, const McFormat *format, Error *error) {
    McEstimator *self = ARENA_NEW(arena, McEstimator, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->format = format;
    return self;
}

void mc_estimator_forget(McEstimator *self) {
    self->fit = (McDopplerFit){0};
}

// The second half of the slot is the mirror image of the first.
static void design_along(McEstimator *self, double width, double noise) {
    if (width == self->width && noise == self->noise) {
        return;
    }
    self->width = width;
    self->noise = noise;
    WienerDesign design;
    wiener_design(&design, MC_PILOT_SYMBOLS, (WienerModel){.width = width}, noise);
    for (size_t t = 0; t < MC_DATA_SYMBOLS / 2; t++) {
        wiener_weights(&design, (double)mc_data_symbol(t) / MC_PILOT_SPACING, self->along[t]);
        for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
            self->along[MC_DATA_SYMBOLS - 1 - t][MC_PILOT_SYMBOLS - 1 - p] = self->along[t][p];
        }
    }
}

// The mean frequency is taken out before the filter along time and put back after it, which centres
// the Doppler spectrum.
static void filter_across(McEstimator *self, const McPilotEstimate *measured,
                          McResponse *response) {
    const McFormat *format = self->format;
    const int span =
        format->wiener.matched ? mc_frequency_filter_span(measured->reach) : (int)format->guard;
    mc_frequency_filter_design(&self->across, format->wiener.taps, span,
                               measured->signal / measured->noise);
    const double turn = measured->frequency * (double)format->symbol_samples;
    for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
        const cf32 turned = phasor(turn * (double)mc_data_symbol(t));
        response->turn_real[t] = crealf(turned);
        response->turn_imaginary[t] = cimagf(turned);
    }
    for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
        mc_frequency_filter_run(&self->across, measured->pilots.at[p], response->spectra[p]);
        samples_mix(response->spectra[p], response->spectra[p], MC_BAND,
                    &(Mixing){.gain = 1.0f, .phase = -turn * (double)(p * MC_PILOT_SPACING)});
    }
}

McMotion mc_estimator_run(McEstimator *self, const McPilotEstimate *measured,
                          McResponse *response) {
    const McWienerSettings *settings = &self->format->wiener;
    filter_across(self, measured, response);
    const double noise = mc_frequency_filter_input_noise(&self->across);
    const size_t middle = (settings->taps - 1) / 2;
    const double error = noise * self->across.weights[middle][middle]; // that is left
    McMotion motion = {0};
    if (settings->tracking) {
        const double raw = measured->noise / measured->signal;
        const McPilotNoise noises = {raw, raw * mc_frequency_filter_noise_gain(&self->across)};
        motion = mc_doppler_fit(&self->fit, (const cf32(*)[MC_BAND])response->spectra, noises);
        design_along(self, motion.model.width, error);
    } else {
        const double period = (double)(MC_PILOT_SPACING * self->format->symbol_samples);
        design_along(self, 2.0 * settings->doppler * period / MC_FFT_SIZE,
                     settings->matched ? error : noise);
    }
    response->terms = MC_PILOT_SYMBOLS;
    response->is_interpolated = true;
    for (size_t p = 0; p < MC_PILOT_SYMBOLS; p++) {
        for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
            response->course_real[p][t] = self->along[t][p];
        }
    }
    return motion;
}

void mc_response_from_truth(McResponse *self, const McFormat *format, const ChannelTruth *truth,
                            unsigned user, int offset) {
    self->terms = MIN(truth->path_count, MC_MAX_PATHS);
    self->is_interpolated = false;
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
        const float imaginary = self->is_interpolated ? 0.0f : self->course_imaginary[i][symbol];
        sum += self->spectra[i][place] * make_complex(self->course_real[i][symbol], imaginary);
    }
    return self->is_interpolated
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
