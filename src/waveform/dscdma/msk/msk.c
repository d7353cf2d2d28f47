#include "waveform/dscdma/msk/msk.h"

#include "waveform/dscdma/msk/format.h"

const Waveform dscdma_msk_waveform = {
    .name = "dscdma",
    .form = "msk",
    .keys = (const KeySpec *const[]){ldpc_frames_keys, dm_format_keys, NULL},
    .format = &dm_format_operations,
    .modulator = &dm_modulator_operations,
    .demodulator = &dm_demodulator_operations,
    .decoder = &ldpc_frames_decoder_operations,
};
