// Parallel combinatorial spread spectrum: see docs/pcss.md.
#pragma once

#include "waveform/waveform.h"

extern const Waveform pcss_waveform;
