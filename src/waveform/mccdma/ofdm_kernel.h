// The vector kernels behind ofdm.h.
#pragma once

#include "dsp/simd.h"
#include "waveform/mccdma/format.h"

enum {
    MC_RUN_SYMBOLS = 16 // one cache line of a chip's row
};

typedef struct McSpectrum {
    cf32 bins[MC_FFT_SIZE];
    cf32 padding[8]; // keeps the same bin of successive spectra out of one cache set
} McSpectrum;

// Both move the MC_RUN_SYMBOLS data symbols from `first` on. Subcarrier k carries chip order[k].
typedef void McToSpectraKernel(const McChip *chips, const uint32_t *order, size_t first,
                               McSpectrum *spectra);
typedef void McToChipsKernel(const McSpectrum *spectra, const uint32_t *order, size_t first,
                             McChip *chips);

// out[n] = in[n] · conj(turns[n]), for a multiple of 8 samples.
typedef void McUnturnKernel(const cf32 *in, const cf32 *turns, size_t count, cf32 *out);

SIMD_DECLARE(McToSpectraKernel, mc_chips_to_spectra);
SIMD_DECLARE(McToChipsKernel, mc_spectra_to_chips);
SIMD_DECLARE(McUnturnKernel, mc_unturn);
