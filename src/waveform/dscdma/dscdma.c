#include "waveform/dscdma/dscdma.h"

#include "waveform/dscdma/coder.h"
#include "waveform/dscdma/format.h"
#include "waveform/dscdma/parts.h"

const Waveform dscdma_waveform = {
    .name = "dscdma",
    .keys = (const KeySpec *const[]){ds_coder_keys, ds_mapper_keys, ds_format_keys,
                                     ds_receiver_keys, NULL},
    .format = &ds_format_operations,
    .modulator = &ds_modulator_operations,
    .demodulator = &ds_demodulator_operations,
    .decoder = &ds_decoder_operations,
    .exit_trial = ds_exit_trial,
};
