#include "waveform/cdma4d/cdma4d.h"

#include "fec/ldpc/ldpc_keys.h"
#include "waveform/cdma4d/coder.h"
#include "waveform/cdma4d/format.h"
#include "waveform/cdma4d/parts.h"

const Waveform cdma4d_waveform = {
    .name = "cdma4d",
    .keys = (const KeySpec *const[]){c4_format_keys, c4_code_keys, c4_rake_keys, ldpc_keys, NULL},
    .format = &c4_format_operations,
    .modulator = &c4_modulator_operations,
    .demodulator = &c4_demodulator_operations,
    .decoder = &c4_decoder_operations,
    .exit_trial = c4_exit_trial,
};
