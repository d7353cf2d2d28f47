#include "waveform/mccdma/dft/dft.h"

#include "waveform/ldpc_frames.h"

const Waveform mccdma_dft_waveform = {
    .name = "mccdma",
    .form = "dft",
    .keys = (const KeySpec *const[]){dft_keys, ldpc_frames_keys, NULL},
    .format = &dft_format_operations,
    .modulator = &dft_modulator_operations,
    .demodulator = &dft_demodulator_operations,
    .decoder = &ldpc_frames_decoder_operations,
};
