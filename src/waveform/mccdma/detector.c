#include "waveform/mccdma/detector_kernel.h"

void mc_detect(const McDetection *detection, const McChip *chips, size_t block) {
    const McFormat *format = detection->format;
    if (detection->kind == MC_MMSE ||
        detection->codes.count * format->symbol_bits > MC_MAX_HYPOTHESIS_BITS) {
        SIMD_SELECT(mc_detect_mmse)(detection, chips, block);
    } else if (detection->kind == MC_MLSSE && format->length == 4 && format->symbol_bits == 2) {
        SIMD_SELECT(mc_detect_quad)(detection, chips, block);
    } else {
        SIMD_SELECT(mc_detect_mlsse)(detection, chips, block);
    }
}
