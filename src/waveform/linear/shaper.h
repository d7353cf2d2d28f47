// Symbols to samples and back: root-raised-cosine pulses, or MSK's half sines.
#pragma once

#include "dsp/pulse.h"
#include "waveform/linear/format.h"

// Writes a slot.
void linear_shape(const LinearFormat *format, Pulse *pulse, const cf32 *symbols, cf32 *slot);

// The matched filter. A symbol comes back at its own size, with half the noise power of a sample.
void linear_match(const LinearFormat *format, Pulse *pulse, const cf32 *slot, cf32 *symbols);
