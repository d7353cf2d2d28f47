// A parabola through the blocks' phases gives frequency and drift. Phase noise and fading also bend
// and tilt it, so they widen the variances: the first is seen in the scatter about the parabola,
// and the second in the log amplitude, which Rayleigh fading moves just as fast as the phase.
#include "waveform/mccdma/dft/carrier_fit.h"

enum {
    LEAST_BLOCKS = 5,
    REMEMBERED_SLOTS = 16,
};

// A random walk puts these multiples of its scatter about a parabola into the two terms.
#define WALK_IN_SLOPE 2.33
#define WALK_IN_BEND 0.55
#define FADING_SIGNIFICANCE 4.0

// Orthogonal terms of a parabola over the blocks.
typedef struct Terms {
    size_t count;
    double line[DFT_MAX_BLOCKS], bend[DFT_MAX_BLOCKS];
    double line_energy, bend_energy;
} Terms;

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0.0;
    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

static void remove_mean(double *values, size_t count) {
    double sum = 0.0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
    }
    for (size_t i = 0; i < count; i++) {
        values[i] -= sum / (double)count;
    }
}

// The slot is symmetric, to within a sounding, so the square is orthogonal to the line.
static void make_terms(const DftFormat *format, Terms *terms) {
    const size_t count = terms->count = format->blocks;
    for (size_t i = 0; i < count; i++) {
        terms->line[i] = (double)format->block_starts[i];
    }
    remove_mean(terms->line, count);
    for (size_t i = 0; i < count; i++) {
        terms->bend[i] = 0.5 * terms->line[i] * terms->line[i];
    }
    remove_mean(terms->bend, count);
    terms->line_energy = dot(terms->line, terms->line, count);
    terms->bend_energy = dot(terms->bend, terms->bend, count);
}

// Writes each block's phase in radians, unwrapped along the smoothed gains, and its amplitude over
// the mean. Returns the variance that noise gives to either.
static double read_blocks(const DftGains *gains, size_t blocks, double *phases,
                          double *amplitudes) {
    cf32 last = 1.0f;
    double path = 0.0;
    double mean = 1e-12;
    for (size_t block = 0; block < blocks; block++) {
        const cf32 guide = gains->gains[block * DFT_RUNS + DFT_RUNS / 2];
        cf32 sum = 0.0f;
        for (size_t run = 0; run < DFT_RUNS; run++) {
            sum += gains->readings[block * DFT_RUNS + run];
        }
        path += cargf(guide * conjf(last));
        last = guide;
        phases[block] = path + cargf(sum * conjf(guide));
        amplitudes[block] = sqrtf(power_of(sum));
        mean += amplitudes[block] / (double)blocks;
    }
    for (size_t block = 0; block < blocks; block++) {
        amplitudes[block] /= mean;
    }
    remove_mean(phases, blocks);
    return 0.5 * DFT_RUNS * gains->error / (mean * mean) + 1e-9;
}

static void remember(const DftCarrierHistory *history, double *mean, double value) {
    *mean += (value - *mean) / history->slots;
}

// Returns the variance that fading adds to the frequency, in (rad/sample)². Under Rayleigh fading
// the geometric mean of the slope's size is π/√2 times the Doppler shift.
static double measure_fading(const Terms *terms, const double *amplitudes, double noise,
                             DftCarrierHistory *history, SlotReport *report) {
    const double slope = dot(amplitudes, terms->line, terms->count) / terms->line_energy;
    const double by_noise = noise / terms->line_energy;
    remember(history, &history->fade_excess, slope * slope - by_noise);
    remember(history, &history->fade_log, log(fabs(slope) + 1e-12));
    if (history->fade_excess < FADING_SIGNIFICANCE * by_noise) {
        return 0.0;
    }
    report->doppler = history->slots > 2.0 ? M_SQRT2 / M_PI * exp(history->fade_log) : 0.0;
    return history->fade_excess + slope * slope;
}

void dft_carrier_fit(const DftFormat *format, const DftGains *gains, DftCarrierHistory *history,
                     SlotReport *report) {
    const size_t count = format->blocks;
    if (count < LEAST_BLOCKS) {
        return;
    }
    Terms terms;
    double phases[DFT_MAX_BLOCKS];
    double amplitudes[DFT_MAX_BLOCKS];
    make_terms(format, &terms);
    const double noise = read_blocks(gains, count, phases, amplitudes);
    const double slope = dot(phases, terms.line, count) / terms.line_energy;
    const double bend = dot(phases, terms.bend, count) / terms.bend_energy;
    const double left = dot(phases, phases, count) - slope * slope * terms.line_energy -
                        bend * bend * terms.bend_energy;
    const double excess = left / (double)(count - 3) - noise;
    history->slots = fmin(history->slots + 1.0, REMEMBERED_SLOTS);
    remember(history, &history->phase_walk, excess);
    const double walk = (double)count * fmax(fmax(history->phase_walk, 0.5 * excess), 0.0);
    const double fading = measure_fading(&terms, amplitudes, noise, history, report);
    const double slope_variance = (noise + WALK_IN_SLOPE * walk) / terms.line_energy + fading;
    const double bend_variance =
        (noise + WALK_IN_BEND * walk) / terms.bend_energy + 4.0 * fading * fading;
    report->frequency = (Measurement){slope / TWO_PI, slope_variance / (TWO_PI * TWO_PI)};
    report->drift = (Measurement){bend / TWO_PI, bend_variance / (TWO_PI * TWO_PI)};
}
