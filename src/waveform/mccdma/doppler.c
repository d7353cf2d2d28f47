// Maximum-likelihood choice among models of the channel's correlation Φ over the pilot symbols:
//   score = −ln det(Φ + σ²·I) − tr((Φ + σ²·I)⁻¹·R),
// for their measured correlation R. Flat fading shows one path in a slot, which says little, so
// the scores of earlier slots count too.
#include "waveform/mccdma/doppler.h"

#include "dsp/samples.h"

#define LEAST_NOISE 2e-3     // motion below this does no harm
#define WIDEST_FILTER 0.55   // beyond it, five pilots interpolate worse than -25 dB
#define WIDEST_IN_FADES 0.25 // a strong signal lives through fades that are deeper than that error
#define CLEAR_DECISIONS 0.02 // noise, below which a signal counts as strong
#define HARMFUL_WALK 0.1     // error between two pilots, over the noise
#define SCORE_KEPT 0.7
#define WORST_SCORE (-2.0) // that is remembered, so that one damaged slot is soon forgotten
#define JAKES_WIDTH 2.45   // of the flat spectrum with the same rms width, over the Doppler shift

// Fading ever faster, then a phase that walks ever faster.
static const WienerModel models[MC_MOTION_MODELS] = {
    {.width = 0.02}, {.width = 0.06}, {.width = 0.12}, {.width = 0.2},
    {.width = 0.3},  {.width = 0.4},  {.width = 0.5},  {.width = 0.7},
    {.width = 1.0},  {.decay = 0.03}, {.decay = 0.1},  {.decay = 0.3},
};

typedef struct Correlations {
    double at[MC_PILOT_SYMBOLS * MC_PILOT_SYMBOLS];
} Correlations;

// Every model is real, so the imaginary parts do not count.
static Correlations correlate(const cf32 (*spectra)[MC_BAND], double noise) {
    Correlations r;
    double power = 1e-30;
    for (size_t i = 0; i < MC_PILOT_SYMBOLS; i++) {
        for (size_t j = 0; j <= i; j++) {
            r.at[i * MC_PILOT_SYMBOLS + j] = r.at[j * MC_PILOT_SYMBOLS + i] =
                crealf(samples_correlate(spectra[i], spectra[j], MC_BAND));
        }
        power += r.at[i * MC_PILOT_SYMBOLS + i] / MC_PILOT_SYMBOLS;
    }
    for (size_t i = 0; i < COUNT_OF(r.at); i++) {
        const bool on_diagonal = i % (MC_PILOT_SYMBOLS + 1) == 0;
        r.at[i] = r.at[i] * (1.0 + noise) / power + (on_diagonal ? LEAST_NOISE : 0.0);
    }
    return r;
}

McMotion mc_doppler_fit(McDopplerFit *self, const cf32 (*spectra)[MC_BAND], McPilotNoise noise) {
    const Correlations measured = correlate(spectra, noise.filtered);
    double scores[MC_MOTION_MODELS];
    double highest = -INFINITY;
    size_t best = 0;
    for (size_t i = 0; i < MC_MOTION_MODELS; i++) {
        WienerDesign design;
        wiener_design(&design, MC_PILOT_SYMBOLS, models[i], noise.filtered + LEAST_NOISE);
        scores[i] = wiener_likelihood(&design, measured.at);
        highest = fmax(highest, scores[i]);
        const double walk_error = 0.5 * models[i].decay;
        const bool counts = walk_error == 0.0 || walk_error > HARMFUL_WALK * noise.raw;
        if (counts && scores[i] + self->scores[i] > scores[best] + self->scores[best]) {
            best = i;
        }
    }
    for (size_t i = 0; i < MC_MOTION_MODELS; i++) {
        self->scores[i] = SCORE_KEPT * (self->scores[i] + fmax(scores[i] - highest, WORST_SCORE));
    }
    const WienerModel model = models[best];
    const double widest = noise.raw < CLEAR_DECISIONS ? WIDEST_IN_FADES : WIDEST_FILTER;
    return (McMotion){.model = model,
                      .outruns_pilots = model.decay > 0.0 || model.width > widest,
                      .doppler = best == 0 ? 0.0 : model.width / JAKES_WIDTH};
}
