// MC-CDMA whose spreading codes are the columns of the Fourier matrix, all given to one user. This
// is DFT-spread OFDM. See docs/mode-dft.md.
#pragma once

#include "waveform/waveform.h"

extern const Waveform mccdma_dft_waveform;

extern const KeySpec dft_keys[];
extern const FormatOperations dft_format_operations;
extern const ModulatorOperations dft_modulator_operations;
extern const DemodulatorOperations dft_demodulator_operations;
