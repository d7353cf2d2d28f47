// Extrinsic information transfer (EXIT) of the two decoders. Sum-product outputs are true
// probabilities, so the information in each of a label's b bits is
//   I = 1 - mean(-log2 P(the label that was sent))/b
#include "waveform/sccpm/exit.h"

#include "fec/information.h"

#define MAX_LLR 20.0f // e to this is under 1/APP_FLOOR

static float label_probability(const float *llrs, unsigned count, size_t label) {
    float probability = 1.0f;
    for (unsigned bit = 0; bit < count; bit++) {
        probability /= 1.0f + expf(label >> bit & 1 ? llrs[bit] : -llrs[bit]);
    }
    return probability + APP_FLOOR;
}

// Fills one of the outer side's arrays from independent Gaussian LLRs of each bit of `labels`.
static void draw_priors(const CpmSiso *siso, const uint8_t *labels, double information,
                        Gaussian *noise, void *array) {
    const CpmLayout *layout = siso->layout;
    const CpmSide *side = &siso->outer;
    const unsigned count = side->bits.count;
    for (size_t step = 0; step < side->count / side->values; step++) {
        const bool pads = step >= layout->code_steps;
        uint8_t bits[CONV_MAX_OUTPUTS] = {0};
        float llrs[CONV_MAX_OUTPUTS] = {0};
        for (unsigned bit = 0; bit < count && !pads; bit++) {
            bits[bit] = labels[step] >> bit & 1;
        }
        information_draw(bits, count, pads ? 1.0 : information, noise, llrs);
        for (unsigned bit = 0; bit < count; bit++) {
            llrs[bit] = CLAMP(llrs[bit], -MAX_LLR, MAX_LLR);
        }
        for (size_t value = 0; value < side->values; value++) {
            cpm_siso_set(siso, array, step, value,
                         layout->bit_wise ? expf(llrs[value])
                                          : label_probability(llrs, count, value));
        }
    }
}

static double information_in(const CpmSiso *siso, const uint8_t *labels, const void *array) {
    const CpmLayout *layout = siso->layout;
    const CpmSide *side = &siso->outer;
    double entropy = 0.0;
    for (size_t step = 0; step < layout->code_steps; step++) {
        double sum = 0.0;
        for (size_t value = 0; value < side->values; value++) {
            const double probability = cpm_siso_get(siso, array, step, value);
            sum += probability;
            if (layout->bit_wise) {
                entropy +=
                    log2(1.0 + (labels[step] >> value & 1 ? probability : 1.0 / probability));
            }
        }
        if (!layout->bit_wise) {
            entropy += log2(sum / cpm_siso_get(siso, array, step, labels[step]));
        }
    }
    return fmax(0.0, 1.0 - entropy / (double)(layout->code_steps * side->bits.count));
}

// Real priors of a symbol are not those of independent bits, so the other decoder makes them.
double cpm_exit_measure(CpmSiso *siso, const uint8_t *labels, const ExitTrial *trial) {
    const bool inner = trial->component == 0;
    const void *input = inner ? siso->outer.extrinsic : siso->outer.prior;
    void *output = inner ? siso->outer.prior : siso->outer.extrinsic;
    draw_priors(siso, labels, trial->prior, trial->noise, output);
    cpm_siso_run_twice(siso, inner ? CPM_OUTER : CPM_INNER);
    *trial->true_prior = information_in(siso, labels, input);
    cpm_siso_run_twice(siso, inner ? CPM_INNER : CPM_OUTER);
    return information_in(siso, labels, output);
}
