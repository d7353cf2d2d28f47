#include "waveform/mccdma/mccdma.h"

#include "waveform/mccdma/code.h"

const Waveform mccdma_waveform = {
    .name = "mccdma",
    .keys = (const KeySpec *const[]){mc_format_keys, mc_code_keys, mc_receiver_keys, NULL},
    .format = &mc_format_operations,
    .modulator = &mc_modulator_operations,
    .demodulator = &mc_demodulator_operations,
    .decoder = &mc_decoder_operations,
};
