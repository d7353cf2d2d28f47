// Maximum-likelihood search on a grid. For readings z at times t, it takes the peak of
//   |Σ z·exp(-j·2π·symmetry·(frequency·t + drift·t²/2))|²
#include "waveform/carrier_search.h"

#include "dsp/samples.h"

enum {
    FREQUENCIES = 48, // steps on each side of 0
    DRIFTS = 24,
};

// In cycles of the readings.
#define FREQUENCY_STEP 0.2
#define DRIFT_STEP 0.6
#define THRESHOLD 11.0f // over Σ|z|²; noise passes it in about one search of a thousand
#define ADVANTAGE 3.0f  // over a steady phase

static double time_of(size_t place) {
    return ((double)place + 0.5) / SEARCH_PLACES - 0.5;
}

static float power_of_sum(const cf32 *terms) {
    cf32 sum = 0.0f;
    for (size_t i = 0; i < SEARCH_PLACES; i++) {
        sum += terms[i];
    }
    return power_of(sum);
}

CarrierCurve carrier_search(const cf32 readings[SEARCH_PLACES], unsigned symmetry) {
    const float energy = samples_energy(readings, SEARCH_PLACES);
    float best = fmaxf(THRESHOLD * energy, ADVANTAGE * power_of_sum(readings));
    CarrierCurve found = {0};
    if (best >= SEARCH_PLACES * energy) { // the most that any curve can reach
        return found;
    }
    cf32 steps[SEARCH_PLACES];
    for (size_t i = 0; i < SEARCH_PLACES; i++) {
        steps[i] = phasor(-FREQUENCY_STEP * time_of(i));
    }
    for (int drift = -DRIFTS; drift <= DRIFTS; drift++) {
        cf32 terms[SEARCH_PLACES];
        for (size_t i = 0; i < SEARCH_PLACES; i++) {
            const double t = time_of(i);
            terms[i] = readings[i] *
                       phasor(FREQUENCIES * FREQUENCY_STEP * t - 0.5 * drift * DRIFT_STEP * t * t);
        }
        for (int frequency = -FREQUENCIES; frequency <= FREQUENCIES; frequency++) {
            const float power = power_of_sum(terms);
            if (power > best) {
                best = power;
                found = (CarrierCurve){frequency * FREQUENCY_STEP / symmetry,
                                       drift * DRIFT_STEP / symmetry};
            }
            samples_multiply(terms, steps, terms, SEARCH_PLACES);
        }
    }
    return found;
}
