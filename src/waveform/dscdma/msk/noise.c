// The fit is least squares within one group: y(i) = Σ g(d)·chip(i − d), on the chip filter's
// output, by Gram-Schmidt. Each group has its own g, so neither fading nor echoes count as noise.
#include "waveform/dscdma/msk/noise.h"

#include "dsp/samples.h"

enum {
    BLOCK_SAMPLES = 1024,
    FITTED_GROUPS = 48,
    FEW_GROUPS = 24,
    LEAST_FIT_CHIPS = 7,
    MOST_FIT_CHIPS = 13,
};

#define CLEARLY_LESS 0.5f
#define FLAT_DENSITY 2.25f   // of a signal of power 1 on one path
#define NEGLIGIBLE_LAG 1e-3f // of the signal's power

static const float chip_filter[] = {(float)M_SQRT1_2, 1.0f, (float)M_SQRT1_2};

float dm_total_density(const DmFormat *format, const cf32 *samples) {
    const size_t total = 2 * format->chips;
    cf32 filtered[BLOCK_SAMPLES];
    double energy = 0.0;
    for (size_t first = 0; first < total; first += BLOCK_SAMPLES) {
        const size_t count = MIN(total - first, BLOCK_SAMPLES);
        samples_filter(samples + first - 1, filtered, count, chip_filter, COUNT_OF(chip_filter));
        energy += samples_energy(filtered, count);
    }
    return (float)(energy / (DM_CHIP_ENERGY * (double)total)) + 1e-12f;
}

// The filter's autocorrelation is 2, √2 and 1/2, and a chip comes every second sample.
float dm_signal_density(const DmFormat *format, const DmChannel *channel) {
    float sum = 0.0f;
    for (size_t m = 0; m < format->groups; m++) {
        const DmResponse *response = &channel->responses[m];
        const DmLags lags = dm_response_lags(response);
        sum += crealf(2.0f * dm_response_correlation(response, lags, 0) +
                      2.0f * (float)M_SQRT2 * dm_response_correlation(response, lags, 1) +
                      dm_response_correlation(response, lags, 2));
    }
    return sum / (2.0f * DM_CHIP_ENERGY * (float)format->groups);
}

// Delays in chips, from `first` on.
typedef struct FitSpan {
    int first, count;
} FitSpan;

static float chip_power(const DmChannel *channel, int chip) {
    const int lag = DM_REACH + 2 * chip;
    const bool inside = lag > 0 && lag + 1 < DM_LAGS;
    return inside ? channel->profile[lag - 1] + channel->profile[lag] + channel->profile[lag + 1]
                  : 0.0f;
}

// It grows from the strongest path to take in the strongest echoes.
static FitSpan fit_span(const DmChannel *channel) {
    const int reach = (DM_REACH - LEAST_FIT_CHIPS) / 2;
    const int centre = (int)lrint(CLAMP(0.5 * channel->course.delay, -reach, reach));
    FitSpan span = {centre - LEAST_FIT_CHIPS / 2, LEAST_FIT_CHIPS};
    while (span.count < MOST_FIT_CHIPS) {
        float before = 0.0f;
        float after = 0.0f;
        for (int i = 0; i <= MOST_FIT_CHIPS - span.count; i++) {
            before += chip_power(channel, span.first - i);
            after += chip_power(channel, span.first + span.count - 1 + i);
        }
        if (fmaxf(before, after) <= NEGLIGIBLE_LAG * channel->power) {
            break;
        }
        span = (FitSpan){span.first - (before > after), span.count + 1};
    }
    return span;
}

static void remove_part(cf32 *vector, const cf32 *unit, size_t count) {
    const cf32 part = samples_correlate(vector, unit, count);
    for (size_t i = 0; i < count; i++) {
        vector[i] -= part * unit[i];
    }
}

// Returns the energy that is left, and adds its degrees of freedom. Only outputs that no data chip
// reaches take part.
static float fit_group(const cf32 *samples, const int8_t *signs, FitSpan span, size_t *freedom) {
    const size_t count = DM_PILOT_CHIPS + 1 - (size_t)span.count;
    cf32 left[DM_PILOT_CHIPS];
    cf32 basis[MOST_FIT_CHIPS][DM_PILOT_CHIPS];
    for (size_t i = 0; i < count; i++) {
        const cf32 *peak = samples + 2 * ((ptrdiff_t)i + span.first + span.count - 1);
        left[i] = peak[0] + chip_filter[0] * (peak[-1] + peak[1]);
    }
    size_t rank = 0;
    for (size_t d = 0; d < (size_t)span.count; d++) {
        cf32 *unit = basis[rank];
        for (size_t i = 0; i < count; i++) {
            unit[i] = (i + d) % 2 ? make_complex(0.0f, signs[i + d]) : signs[i + d];
        }
        for (size_t other = 0; other < rank; other++) {
            remove_part(unit, basis[other], count);
        }
        const float energy = samples_energy(unit, count);
        if (energy > 0.01f) {
            for (size_t i = 0; i < count; i++) {
                unit[i] *= 1.0f / sqrtf(energy);
            }
            remove_part(left, unit, count);
            rank++;
        }
    }
    *freedom += count - rank;
    return samples_energy(left, count);
}

static float noise_beyond(const DmFormat *format, FitSpan span, const cf32 *samples,
                          const int8_t *signs) {
    size_t freedom = 0;
    float energy = 0.0f;
    for (size_t m = 0; m < format->groups; m += divide_up(format->groups, FITTED_GROUPS)) {
        const size_t first = m * format->period_chips;
        energy += fit_group(samples + 2 * first, signs + first, span, &freedom);
    }
    return energy / (DM_CHIP_ENERGY * (float)freedom) + 1e-12f;
}

// A few groups cannot show the estimator a weak echo, so then the widest spans are tried too.
DmLevels dm_strong_levels(const DmFormat *format, const DmChannel *channel, const cf32 *samples,
                          const int8_t *signs, float density) {
    const FitSpan span = fit_span(channel);
    const float narrow = noise_beyond(format, span, samples, signs);
    float wide = INFINITY;
    for (int i = 0; i <= 2 && format->groups < FEW_GROUPS; i++) {
        const FitSpan widest = {span.first - i * (MOST_FIT_CHIPS - span.count) / 2, MOST_FIT_CHIPS};
        wide = fminf(wide, noise_beyond(format, widest, samples, signs));
    }
    const float noise = wide < CLEARLY_LESS * narrow ? wide : narrow;
    const float by_density = (density - noise) / FLAT_DENSITY;
    const bool missed_echoes = channel->power < CLEARLY_LESS * by_density || noise < narrow;
    return (DmLevels){missed_echoes ? fmaxf(by_density, channel->power) : channel->power, noise};
}
