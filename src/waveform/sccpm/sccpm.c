#include "waveform/sccpm/sccpm.h"

#include "waveform/equaliser.h"
#include "waveform/sccpm/carrier.h"
#include "waveform/sccpm/decoder.h"
#include "waveform/sccpm/demodulator.h"
#include "waveform/sccpm/format.h"
#include "waveform/sccpm/modulator.h"

const Waveform sccpm_waveform = {
    .name = "sccpm",
    .keys = (const KeySpec *const[]){cpm_modulation_keys, cpm_layout_keys, cpm_mapper_keys,
                                     cpm_carrier_keys, equaliser_keys, NULL},
    .format = &cpm_format_operations,
    .modulator = &cpm_modulator_operations,
    .demodulator = &cpm_demodulator_operations,
    .decoder = &cpm_decoder_operations,
    .exit_trial = cpm_exit_trial,
};
