// A RAKE with a finger at every lag of the response g. Chip i gives z = Re{conj(chip)·Σ conj(g(k))·
// r(2i + k)}, of mean μ = |g|², and the LLR 2·μ·z/σ². σ² holds the noise and, through echoes, the
// other chips. Those stay below the chip itself, so a code of rate 1/2 or less needs no equaliser.
#include "waveform/dscdma/msk/rake.h"

#include <string.h>

#include "dsp/samples.h"

enum {
    BLOCK_CHIPS = 256 // over which the channel is taken as steady
};

// A neighbour at an odd distance is on the other axis.
static float chip_interference(const DmResponse *response, DmLags lags) {
    float sum = 0.0f;
    for (int chips = 1; 2 * chips < lags.end - lags.first; chips++) {
        const cf32 overlap = dm_response_correlation(response, lags, 2 * chips);
        const float part = chips % 2 ? cimagf(overlap) : crealf(overlap);
        sum += 2.0f * part * part;
    }
    return sum;
}

// `place` counts groups, and may lie between two.
static DmResponse response_at(const DmRakeInput *input, double place) {
    const DmResponse *before = &input->channel->responses[(size_t)place];
    const float share = (float)(place - floor(place));
    DmResponse response;
    for (size_t k = 0; k < DM_LAGS; k++) {
        response.at[k] = before[0].at[k] + share * (before[1].at[k] - before[0].at[k]);
    }
    return response;
}

// Writes the LLRs of `count` chips from `first` on; both are even. Returns their mean.
static float combine_block(const DmRakeInput *input, size_t first, size_t count, float *llrs) {
    const double middle = (double)first + 0.5 * ((double)count - DM_PILOT_CHIPS);
    const double place = middle / (double)input->format->period_chips;
    const DmResponse response = response_at(input, place);
    const DmLags lags = dm_response_lags(&response);
    const float energy = crealf(dm_response_correlation(&response, lags, 0));
    const float variance = 0.5f * energy * input->noise + chip_interference(&response, lags);
    const float scale = 2.0f * energy / (variance + 1e-30f);
    const cf32 turn = scale * phasor(dm_course_phase(&input->channel->course,
                                                     dm_group_time(input->format, place)));

    float real_taps[DM_LAGS], imaginary_taps[DM_LAGS];
    const size_t taps = (size_t)(lags.end - lags.first);
    for (size_t k = 0; k < taps; k++) {
        const cf32 tap = turn * response.at[(size_t)lags.first + k];
        real_taps[k] = crealf(tap);
        imaginary_taps[k] = cimagf(tap);
    }
    cf32 by_real[2 * BLOCK_CHIPS], by_imaginary[2 * BLOCK_CHIPS];
    const cf32 *samples = input->samples + 2 * first + lags.first - DM_REACH;
    samples_filter(samples, by_real, 2 * count, real_taps, taps);
    samples_filter(samples, by_imaginary, 2 * count, imaginary_taps, taps);
    const int8_t *signs = input->signs + first;
    for (size_t i = 0; i < count; i += 2) {
        const size_t even = 2 * i, odd = even + 2;
        llrs[i] = (float)signs[i] * (crealf(by_real[even]) + cimagf(by_imaginary[even]));
        llrs[i + 1] = (float)signs[i + 1] * (cimagf(by_real[odd]) - crealf(by_imaginary[odd]));
    }
    return scale * energy;
}

float dm_rake(const DmRakeInput *input, float *llrs) {
    const DmFormat *format = input->format;
    const size_t bits = format->code.sent_bits;
    memset(llrs, 0, bits * sizeof *llrs);
    size_t bit = 0;
    double mean = 0.0;
    for (size_t run = 0; run + 1 < format->groups; run++) {
        for (size_t done = 0; done < format->run_chips; done += BLOCK_CHIPS) {
            const size_t first = run * format->period_chips + DM_PILOT_CHIPS + done;
            const size_t count = MIN(format->run_chips - done, BLOCK_CHIPS);
            float chips[BLOCK_CHIPS] = {0};
            mean += (double)count * combine_block(input, first, count, chips);
            for (size_t i = 0; i < count; i++) {
                llrs[bit] += chips[i];
                bit = bit + 1 < bits ? bit + 1 : 0;
            }
        }
    }
    return (float)(mean / (double)bits);
}
