// Despread symbols are in time order, so a click costs only the symbols under it, while a notch is
// a null in the channel's response.
#include "waveform/mccdma/dft/erasures.h"

#include "waveform/mccdma/dft/format.h"

#define CLICK_TAIL 1.5 // symbols on each side that lose much of their pulse

static bool is_click(const Erasure *erasure) {
    return erasure->width >= 1.0;
}

static bool overlaps(const Erasure *erasure, double from, double to) {
    return erasure->to > from && erasure->from < to;
}

bool dft_has_click(const Slot *slot, double from, double to) {
    for (size_t i = 0; i < slot->erasure_count; i++) {
        if (is_click(&slot->erasures[i]) && overlaps(&slot->erasures[i], from, to)) {
            return true;
        }
    }
    return false;
}

void dft_erase_clicks(const Slot *slot, double start, bool *heard) {
    const double rate = (double)DFT_SYMBOLS / DFT_FFT_SIZE;
    for (size_t i = 0; i < slot->erasure_count; i++) {
        const Erasure *click = &slot->erasures[i];
        if (is_click(click) && overlaps(click, start, start + DFT_FFT_SIZE)) {
            const double first = ceil((click->from - start) * rate - CLICK_TAIL);
            const double end = fmin((click->to - 1.0 - start) * rate + CLICK_TAIL, DFT_SYMBOLS);
            for (size_t k = (size_t)fmax(first, 0.0); (double)k < end; k++) {
                heard[k] = false;
            }
        }
    }
}

bool dft_erase_notches(const Slot *slot, double from, double to, size_t size, size_t count,
                       bool *heard) {
    const long half = (long)count / 2;
    bool any = false;
    for (size_t i = 0; i < slot->erasure_count; i++) {
        const Erasure *notch = &slot->erasures[i];
        if (is_click(notch) || !overlaps(notch, from, to)) {
            continue;
        }
        const long first = lrint((notch->frequency - 0.5 * notch->width) * (double)size);
        const long last = lrint((notch->frequency + 0.5 * notch->width) * (double)size);
        for (long bin = MAX(first, -half); bin <= MIN(last, half - 1); bin++) {
            heard[bin < 0 ? bin + (long)count : bin] = false;
            any = true;
        }
    }
    return any;
}
