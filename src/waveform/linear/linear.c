#include "waveform/linear/linear.h"

#include "fec/ldpc/ldpc_keys.h"
#include "waveform/linear/format.h"

const Waveform linear_waveform = {
    .name = "linear",
    .keys = (const KeySpec *const[]){linear_keys, ldpc_keys, NULL},
    .format = &linear_format_operations,
    .modulator = &linear_modulator_operations,
    .demodulator = &linear_demodulator_operations,
    .decoder = &linear_decoder_operations,
};
