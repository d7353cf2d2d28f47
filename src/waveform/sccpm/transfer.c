#include "waveform/sccpm/transfer.h"

#include "fec/information.h"

#define MOST_SOFT 20.0f // e to this is under 1/APP_FLOOR

static float label_probability(const float *soft, unsigned count, size_t label) {
    float probability = 1.0f;
    for (unsigned bit = 0; bit < count; bit++) {
        probability /= 1.0f + expf(label >> bit & 1 ? soft[bit] : -soft[bit]);
    }
    return probability + APP_FLOOR;
}

void cpm_beliefs_draw(const CpmDecoder *decoder, const uint8_t *labels, double information,
                      Gaussian *noise, float *beliefs) {
    const CpmFormat *format = decoder->format;
    const CpmSide *side = &decoder->outer;
    const unsigned count = side->bits.count;
    for (size_t step = 0; step < side->lane_steps * decoder->lanes; step++) {
        const bool pads = step >= format->code_steps;
        uint8_t bits[CONV_MAX_OUTPUTS] = {0};
        float soft[CONV_MAX_OUTPUTS] = {0};
        for (unsigned bit = 0; bit < count && !pads; bit++) {
            bits[bit] = labels[step] >> bit & 1;
        }
        information_draw(bits, count, pads ? 1.0 : information, noise, soft);
        for (unsigned bit = 0; bit < count; bit++) {
            soft[bit] = CLAMP(soft[bit], -MOST_SOFT, MOST_SOFT);
        }
        for (size_t value = 0; value < side->values; value++) {
            beliefs[cpm_belief_place(decoder, side, step, value)] =
                format->bit_wise ? expf(soft[value]) : label_probability(soft, count, value);
        }
    }
}

double cpm_beliefs_information(const CpmDecoder *decoder, const uint8_t *labels,
                               const float *beliefs) {
    const CpmFormat *format = decoder->format;
    const CpmSide *side = &decoder->outer;
    double doubt = 0.0;
    for (size_t step = 0; step < format->code_steps; step++) {
        const float *own = beliefs + cpm_belief_place(decoder, side, step, 0);
        double sum = 0.0;
        for (size_t value = 0; value < side->values; value++) {
            const double belief = own[value * decoder->lanes];
            sum += belief;
            if (format->bit_wise) {
                doubt += log2(1.0 + (labels[step] >> value & 1 ? belief : 1.0 / belief));
            }
        }
        if (!format->bit_wise) {
            doubt += log2(sum / own[labels[step] * decoder->lanes]);
        }
    }
    return fmax(0.0, 1.0 - doubt / (double)(format->code_steps * side->bits.count));
}
