#include "waveform/sccpm/exchange_kernel.h"

#include "dsp/vector.h"

VECTOR_INLINE vu8 shuffle_pieces(vu8 bytes, vu8 order) {
#ifdef __AVX2__
    return (vu8)VECTOR_X86(shuffle_epi8)((NativeIntegers)bytes, (NativeIntegers)order);
#else
    vu8 shuffled = {0};
    for (size_t i = 0; i < CPM_SHUFFLED_BYTES; i++) {
        shuffled[i] = bytes[order[i]];
    }
    return shuffled;
#endif
}

// Plain loads: on many CPUs a gather instruction is slower.
void SIMD_KERNEL(cpm_exchange)(const CpmExchange *self, const uint8_t *extrinsic, uint8_t *prior) {
    const uint32_t *sources = self->word_sources;
    const vu8 *shuffles = (const vu8 *)self->shuffles;
    for (size_t row = 0, rows = self->count / VECTOR_BYTES; row < rows; row++) {
        vu32 words = {0};
        for (size_t lane = 0; lane < VF_LANES; lane++) {
            uint32_t word = 0;
            memcpy(&word, extrinsic + sizeof word * *sources++, sizeof word);
            words[lane] = word;
        }
        ((vu8 *)prior)[row] = shuffle_pieces((vu8)words, shuffles[row]);
    }
}
