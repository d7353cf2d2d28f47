// A two-sided exponential window, Σ λ^|m − n|·x(n) / Σ λ^|m − n|, which is the Wiener smoother of a
// random-walk phase. Cross-validation chooses λ: the best window is the one that best predicts
// each gain from all the others, so no model of the fading is needed.
#include "waveform/dscdma/msk/smoother.h"

#define WINDOW_STEP 2.5f
#define CLEAR_GAIN 3.0f // in units of the noise, by which a window must beat the plain mean

// For each gain, the weighted mean of the others and, with weight `own`, itself.
static void weighted_means(const cf32 *gains, size_t count, float memory, float own, DmMean *out) {
    DmMean run = {0};
    for (size_t m = 0; m < count; m++) {
        out[m] = (DmMean){run.sum + own * gains[m], run.weight + own};
        run = (DmMean){memory * run.sum + gains[m], memory * run.weight + 1.0f};
    }
    run = (DmMean){0};
    for (size_t m = count; m-- > 0;) {
        out[m] = (DmMean){(out[m].sum + run.sum) * (1.0f / (out[m].weight + run.weight)), 1.0f};
        run = (DmMean){memory * run.sum + gains[m], memory * run.weight + 1.0f};
    }
}

static DmSmoothing validate(const cf32 *gains, size_t count, float memory, DmMean *predicted) {
    weighted_means(gains, count, memory, 0.0f, predicted);
    float agreement = 0.0f;
    float energy = 1e-20f;
    for (size_t m = 0; m < count; m++) {
        agreement += crealf(gains[m] * conjf(predicted[m].sum));
        energy += power_of(predicted[m].sum);
    }
    const float shrinkage = CLAMP(agreement / energy, 0.0f, 1.0f);
    return (DmSmoothing){memory, shrinkage, shrinkage * (2.0f * agreement - shrinkage * energy)};
}

DmSmoothing dm_choose_smoothing(const cf32 *gains, size_t count, float noise, DmMean *scratch) {
    DmSmoothing best = validate(gains, count, 1.0f, scratch);
    float to_beat = best.explained + CLEAR_GAIN * noise;
    for (int step = 0;; step++) {
        const float window = 0.6f * powf(WINDOW_STEP, (float)step); // groups
        if (2.0f * window > (float)count) {
            return best;
        }
        const DmSmoothing tried = validate(gains, count, expf(-1.0f / window), scratch);
        if (tried.explained > to_beat) {
            best = tried;
            to_beat = tried.explained;
        }
    }
}

void dm_smooth(const cf32 *gains, size_t count, DmSmoothing smoothing, DmMean *scratch, cf32 *out) {
    weighted_means(gains, count, smoothing.memory, 1.0f / smoothing.memory, scratch);
    for (size_t m = 0; m < count; m++) {
        out[m] = smoothing.shrinkage * scratch[m].sum;
    }
}
