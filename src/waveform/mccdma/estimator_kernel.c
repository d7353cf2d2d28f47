// The Wiener filter along time, equation (7), and the matched filter: each chip r becomes Ĥ*·r.
#include "waveform/mccdma/estimator_kernel.h"

#include "waveform/mccdma/lanes.h"

enum {
    VECTORS = MC_DATA_SYMBOLS / VF_LANES
};

VECTOR_INLINE void match_chip(const McResponse *response, bool is_interpolated, size_t place,
                              McChip *chip) {
    Lanes channel[VECTORS] = {0};
    for (size_t i = 0; i < (is_interpolated ? MC_PILOT_SYMBOLS : response->terms); i++) {
        const float real = crealf(response->spectra[i][place]);
        const float imaginary = cimagf(response->spectra[i][place]);
#pragma GCC unroll 12
        for (size_t v = 0; v < VECTORS; v++) {
            const vf course = vf_load(response->course_real[i] + v * VF_LANES);
            channel[v].real += course * real;
            channel[v].imaginary += course * imaginary;
            if (!is_interpolated) {
                const vf quadrature = vf_load(response->course_imaginary[i] + v * VF_LANES);
                channel[v].real -= quadrature * imaginary;
                channel[v].imaginary += quadrature * real;
            }
        }
    }
#pragma GCC unroll 12
    for (size_t v = 0; v < VECTORS; v++) {
        const size_t t = v * VF_LANES;
        Lanes h = channel[v];
        if (is_interpolated) {
            const Lanes turn = {vf_load(response->turn_real + t),
                                vf_load(response->turn_imaginary + t)};
            h = (Lanes){h.real * turn.real - h.imaginary * turn.imaginary,
                        h.real * turn.imaginary + h.imaginary * turn.real};
        }
        const Lanes y = {vf_load(chip->real + t), vf_load(chip->imaginary + t)};
        vf_store(chip->real + t, y.real * h.real + y.imaginary * h.imaginary);
        vf_store(chip->imaginary + t, y.imaginary * h.real - y.real * h.imaginary);
        vf_store(chip->gain + t, h.real * h.real + h.imaginary * h.imaginary);
    }
}

void SIMD_KERNEL(mc_match)(const McResponse *response, const uint32_t *subcarriers, size_t count,
                           McChip *chips) {
    for (size_t c = 0; c < count; c++) {
        if (response->is_interpolated) {
            match_chip(response, true, mc_band_place(subcarriers[c]), chips + c);
        } else {
            match_chip(response, false, mc_band_place(subcarriers[c]), chips + c);
        }
    }
}
