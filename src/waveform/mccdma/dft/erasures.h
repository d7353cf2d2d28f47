// Which bins and symbols the front end has emptied.
#pragma once

#include "waveform/waveform.h"

// Whether a click was blanked between two times.
bool dft_has_click(const Slot *slot, double from, double to);

// Clears heard[k] for the symbols of the block at `start` that were blanked.
void dft_erase_clicks(const Slot *slot, double start, bool *heard);

// Clears heard[k] for the bins that were notched between two times, and returns whether any was.
// They are the `count` bins nearest to 0 of an FFT of `size`, with the negative ones last.
bool dft_erase_notches(const Slot *slot, double from, double to, size_t size, size_t count,
                       bool *heard);
