// Orthogonal least squares, as a Cholesky factorisation with pivoting. Each step takes the tap that
// explains most of what is left, Σ|c|²/d over the soundings, where c is the tap's correlation with
// the residue and d the energy of its signal that earlier taps do not span. It stops when that is
// no more than noise would give, so a clean channel costs one tap's worth of estimation noise.
#include "waveform/mccdma/dft/tap_fit.h"

#include <string.h>

#define LEAST_NEW_SHARE 1e-3f // of a tap's energy; with less, rounding errors decide
#define LEAST_NOISE 1e-5f     // of the power heard
#define TAP_DEVIATIONS 3.0f
#define PRESENCE_DEVIATIONS 7.0f

typedef struct Residue {
    cf32 correlations[DFT_MAX_SOUNDINGS][DFT_TAPS];
    float unspanned[DFT_TAPS];
} Residue;

static float best_tap(const DftCorrelations *given, const Residue *residue, size_t *best) {
    const float least = LEAST_NEW_SHARE * crealf(given->own[DFT_TAPS - 1]);
    float most = 0.0f;
    *best = DFT_TAP_REACH;
    for (size_t tap = 0; tap < DFT_TAPS; tap++) {
        float energy = 0.0f;
        for (size_t i = 0; i < given->soundings; i++) {
            energy += power_of(residue->correlations[i][tap]);
        }
        if (residue->unspanned[tap] > least && energy > most * residue->unspanned[tap]) {
            most = energy / residue->unspanned[tap];
            *best = tap;
        }
    }
    return most;
}

static void take_tap(const DftCorrelations *given, Residue *residue, size_t taken, DftTapFit *fit) {
    const float scale = 1.0f / sqrtf(residue->unspanned[taken]);
    cf32 *basis = fit->basis[fit->count];
    memcpy(basis, given->own + DFT_TAPS - 1 - taken, DFT_TAPS * sizeof *basis);
    for (size_t earlier = 0; earlier < fit->count; earlier++) {
        const cf32 overlap = conjf(fit->basis[earlier][taken]);
        for (size_t tap = 0; tap < DFT_TAPS; tap++) {
            basis[tap] -= overlap * fit->basis[earlier][tap];
        }
    }
    for (size_t tap = 0; tap < DFT_TAPS; tap++) {
        basis[tap] *= scale;
        residue->unspanned[tap] -= power_of(basis[tap]);
    }
    for (size_t i = 0; i < given->soundings; i++) {
        const cf32 weight = scale * residue->correlations[i][taken];
        fit->weights[i][fit->count] = weight;
        for (size_t tap = 0; tap < DFT_TAPS; tap++) {
            residue->correlations[i][tap] -= weight * basis[tap];
        }
    }
    fit->chosen[fit->count++] = taken;
}

// Noise gives a tap a gamma-distributed energy, whose tail is longer than a Gaussian's.
static bool stands_out(const DftCorrelations *given, float energy, float noise, float deviations) {
    const float soundings = (float)given->soundings;
    return energy > noise * (soundings + deviations * (sqrtf(soundings) + 1.0f));
}

static float noise_left(const DftCorrelations *given, float explained, size_t taps) {
    const float left = fmaxf(given->energy - explained, LEAST_NOISE * given->energy);
    return fmaxf(left / (float)(given->soundings * (given->bins - taps)), 1e-12f);
}

void dft_fit_taps(const DftCorrelations *correlations, DftTapFit *fit) {
    Residue residue;
    memcpy(residue.correlations, correlations->heard,
           correlations->soundings * sizeof *correlations->heard);
    for (size_t tap = 0; tap < DFT_TAPS; tap++) {
        residue.unspanned[tap] = crealf(correlations->own[DFT_TAPS - 1]);
    }
    fit->count = 0;
    fit->energy = 0.0f;
    while (fit->count < DFT_TAPS) {
        size_t tap = 0;
        const float energy = best_tap(correlations, &residue, &tap);
        const float noise = noise_left(correlations, fit->energy + energy, fit->count + 1);
        if (fit->count == 0) {
            fit->present = stands_out(correlations, energy, noise, PRESENCE_DEVIATIONS);
        } else if (!stands_out(correlations, energy, noise, TAP_DEVIATIONS)) {
            break;
        }
        take_tap(correlations, &residue, tap, fit);
        fit->energy += energy;
        fit->noise = noise;
    }
}

void dft_taps_of(const DftTapFit *fit, const cf32 *weights, cf32 *taps) {
    memset(taps, 0, DFT_TAPS * sizeof *taps);
    for (size_t k = fit->count; k-- > 0;) {
        cf32 rest = weights[k];
        for (size_t later = k + 1; later < fit->count; later++) {
            rest -= conjf(fit->basis[k][fit->chosen[later]]) * taps[fit->chosen[later]];
        }
        taps[fit->chosen[k]] = rest / crealf(fit->basis[k][fit->chosen[k]]);
    }
}
