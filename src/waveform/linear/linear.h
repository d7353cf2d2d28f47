// The textbook's linear modulations: BPSK, QPSK, 16-QAM and MSK. See docs/textbook.md.
#pragma once

#include "waveform/waveform.h"

extern const Waveform linear_waveform;
