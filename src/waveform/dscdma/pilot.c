// Data-aided estimates from the despread pilot p. Noise comes from second differences, as the mean
// of |p[s] - 2·p[s-1] + p[s-2]|² / 6, and the carrier offset from delay-and-multiply on block sums
// B, as arg Σ B[k+1]·conj(B[k]).
#include "waveform/dscdma/pilot.h"

#include "dsp/samples.h"

enum {
    STRETCHES = 8, // each gives a frequency; their scatter tells of noise and fading alike
    DOPPLER_BLOCKS = 256,
};

#define FADED 0.75 // a correlation
#define LEAST_POWER 1e-12f
#define LARGEST_SLIP 1.75    // samples that the modem's reference path may be off
#define DELAY_NOISE 1.0      // variance of a delay, times the path's energy over N0
#define SIDELOBE_BIAS 2.5e-3 // variance of a delay beside other paths of the same power

static cf32 block_sum(const DsFormat *format, const cf32 *pilots, size_t block) {
    cf32 sum = 0.0f;
    for (size_t s = 0; s < format->block_symbols; s++) {
        sum += pilots[block * format->block_symbols + s];
    }
    return sum;
}

float ds_pilot_examine(const DsFormat *format, const cf32 *pilots, DsFinger *finger) {
    const size_t count = ds_blocks(format) * format->block_symbols;
    float together = 0.0f;
    float apart = LEAST_POWER;
    float roughness = LEAST_POWER; // of second differences, in which fading hardly shows
    for (size_t block = 0; block < ds_blocks(format); block++) {
        together += power_of(block_sum(format, pilots, block));
    }
    for (size_t s = 0; s < count; s++) {
        apart += power_of(pilots[s]);
    }
    for (size_t s = 2; s < count; s++) {
        roughness += power_of(pilots[s] - 2.0f * pilots[s - 1] + pilots[s - 2]);
    }
    const float pairs = (float)(count * (format->block_symbols - 1));
    finger->power = fmaxf((together - apart) / pairs, LEAST_POWER);
    finger->noise = format->pilot_gain * roughness / (6.0f * (float)(count - 2));
    return together / apart;
}

// From the turn between one block and the next.
static Measurement measure_frequency(const DsFormat *format, const DsFingers *fingers) {
    const size_t steps = ds_blocks(format) - 1;
    if (steps < STRETCHES) {
        return (Measurement){0};
    }
    cf32 turns[STRETCHES] = {0};
    cf32 total = 0.0f;
    for (size_t f = 0; f < fingers->count; f++) {
        const cf32 *pilots = fingers->pilots + f * format->symbols;
        cf32 before = block_sum(format, pilots, 0);
        for (size_t step = 0; step < steps; step++) {
            const cf32 after = block_sum(format, pilots, step + 1);
            turns[step * STRETCHES / steps] += after * conjf(before);
            total += after * conjf(before);
            before = after;
        }
    }
    double scatter = 0.0;
    for (size_t i = 0; i < STRETCHES; i++) {
        const double angle = cimagf(turns[i] / total);
        scatter += angle * angle * STRETCHES / (STRETCHES - 1);
    }
    const double samples = (double)(format->block_symbols * format->symbol_samples);
    return (Measurement){cycles_of(total) / samples,
                         scatter / pow(TWO_PI * samples, 2.0) + DS_LEAST_FREQUENCY_VARIANCE};
}

// The modem keeps one path at delay 0, and only that one may steer it.
static Measurement measure_delay(const DsFormat *format, const DsFingers *fingers, double power) {
    const DsFinger *nearest = fingers->at;
    for (size_t f = 1; f < fingers->count; f++) {
        nearest = fabs(fingers->at[f].delay) < fabs(nearest->delay) ? &fingers->at[f] : nearest;
    }
    if (fabs(nearest->delay) > LARGEST_SLIP) {
        return (Measurement){0};
    }
    const double block_snr =
        (double)format->block_symbols * format->pilot_gain * nearest->power / nearest->noise;
    const double energy = (double)ds_blocks(format) * block_snr / (1.0 + 1.0 / block_snr);
    return (Measurement){nearest->delay,
                         DELAY_NOISE / energy + SIDELOBE_BIAS * (power / nearest->power - 1.0)};
}

static double delay_spread(const DsFingers *fingers, double power) {
    double mean = 0.0;
    double squares = 0.0;
    for (size_t f = 0; f < fingers->count; f++) {
        const DsFinger *finger = &fingers->at[f];
        mean += finger->delay * finger->power / power;
        squares += finger->delay * finger->delay * finger->power / power;
    }
    return sqrt(fmax(squares - mean * mean, 0.0));
}

// Blocks that are d apart have the correlation J0(2π·f·d) ≈ 1 − (π·f·d)², whatever the noise. The
// first distance at which it has clearly fallen gives the Doppler shift f.
static double measure_doppler(const DsFormat *format, const DsFingers *fingers) {
    const size_t blocks = MIN(ds_blocks(format), DOPPLER_BLOCKS);
    cf32 sums[DS_MAX_FINGERS][DOPPLER_BLOCKS];
    for (size_t f = 0; f < fingers->count; f++) {
        for (size_t block = 0; block < blocks; block++) {
            sums[f][block] = block_sum(format, fingers->pilots + f * format->symbols, block);
        }
    }
    double nearest = 0.0;
    for (size_t apart = 1; 2 * apart <= blocks; apart *= 2) {
        cf32 product = 0.0f;
        for (size_t f = 0; f < fingers->count; f++) {
            product += samples_correlate(sums[f] + apart, sums[f], blocks - apart);
        }
        const double size = cabsf(product) / (double)(blocks - apart);
        nearest = apart == 1 ? size : nearest;
        if (size < FADED * nearest) {
            const double squared = (1.0 - size / nearest) / (double)(apart * apart - 1);
            return sqrt(squared) / M_PI / (double)(format->block_symbols * format->symbol_samples);
        }
    }
    return 0.0;
}

SlotReport ds_pilot_report(const DsFormat *format, const DsFingers *fingers, unsigned users) {
    double power = 0.0;
    for (size_t f = 0; f < fingers->count; f++) {
        power += fingers->at[f].power;
    }
    // Each user leaks into the pilot by the codes' correlation of -1, and that is not noise.
    const DsFinger *strongest = fingers->at;
    const double leak = (double)users * strongest->power / (double)(format->chips * format->chips);
    const double noise = fmax(strongest->noise - leak, 0.1 * strongest->noise);
    return (SlotReport){.present = true,
                        .delay = measure_delay(format, fingers, power),
                        .frequency = measure_frequency(format, fingers),
                        .snr = power * ds_symbol_noise(format, users, 1.0f) / noise,
                        .doppler = measure_doppler(format, fingers),
                        .delay_spread = delay_spread(fingers, power)};
}
