#include "waveform/pcss/pcss.h"

#include "waveform/equaliser.h"
#include "waveform/pcss/carrier.h"
#include "waveform/pcss/decoder.h"
#include "waveform/pcss/demodulator.h"
#include "waveform/pcss/detector.h"
#include "waveform/pcss/format.h"
#include "waveform/pcss/modulator.h"

const Waveform pcss_waveform = {
    .name = "pcss",
    .keys = (const KeySpec *const[]){pc_alphabet_keys, pc_pulse_keys, pc_code_keys, pc_carrier_keys,
                                     pc_detector_keys, equaliser_keys, NULL},
    .format = &pc_format_operations,
    .modulator = &pc_modulator_operations,
    .demodulator = &pc_demodulator_operations,
    .decoder = &pc_decoder_operations,
    .exit_trial = pc_exit_trial,
};
