#include "waveform/dscdma/msk/response.h"

DmPulse dm_pulse(double delay) {
    const double peak = CLAMP(delay + DM_REACH, 2.0, DM_LAGS - 4.0);
    const int before = (int)peak;
    const cf32 near = phasor((peak - before) / 8.0);
    const cf32 far = near * make_complex((float)M_SQRT1_2, (float)M_SQRT1_2);
    return (DmPulse){before - 1, {crealf(far), crealf(near), cimagf(far), cimagf(near)}};
}

cf32 dm_response_gain(const DmResponse *response, const DmPulse *pulse, int shift) {
    cf32 sum = 0.0f;
    for (int k = 0; k < DM_PULSE_LAGS; k++) {
        sum += pulse->at[k] * response->at[pulse->first + shift + k];
    }
    return sum / DM_CHIP_ENERGY;
}

void dm_response_add(DmResponse *response, const DmPulse *pulse, cf32 gain) {
    for (int k = 0; k < DM_PULSE_LAGS; k++) {
        response->at[pulse->first + k] += pulse->at[k] * gain;
    }
}

cf32 dm_response_correlation(const DmResponse *response, DmLags lags, int shift) {
    cf32 sum = 0.0f;
    for (int k = lags.first; k + shift < lags.end; k++) {
        sum += response->at[k + shift] * conjf(response->at[k]);
    }
    return sum;
}

DmLags dm_response_lags(const DmResponse *response) {
    DmLags lags = {0, DM_LAGS};
    while (lags.first + 1 < lags.end && response->at[lags.first] == 0.0f) {
        lags.first++;
    }
    while (lags.first + 1 < lags.end && response->at[lags.end - 1] == 0.0f) {
        lags.end--;
    }
    return lags;
}
