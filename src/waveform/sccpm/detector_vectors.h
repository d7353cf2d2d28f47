// What the detector's kernels share. For *_kernel.c files only.
#pragma once

#include "dsp/vector_phasor.h"
#include "fec/conv/message_vectors.h"
#include "waveform/sccpm/detector_kernel.h"

static inline bool shape_is(CpmShape shape, size_t phases, size_t histories) {
    return shape.symbols == 4 && shape.phases == phases && shape.histories == histories;
}

// Calls function(shape, ...) with as much of the shape as possible a constant, so that the shipped
// trellises unroll into registers.
#define WITH_SHAPE(shape, function, ...)                                                           \
    (shape_is(shape, 4, 1)   ? function((CpmShape){4, 4, 1}, __VA_ARGS__)                          \
     : shape_is(shape, 2, 4) ? function((CpmShape){4, 2, 4}, __VA_ARGS__)                          \
     : (shape).symbols == 2                                                                        \
         ? function((CpmShape){2, (shape).phases, (shape).histories}, __VA_ARGS__)                 \
     : (shape).symbols == 4                                                                        \
         ? function((CpmShape){4, (shape).phases, (shape).histories}, __VA_ARGS__)                 \
         : function((CpmShape){8, (shape).phases, (shape).histories}, __VA_ARGS__))

// Value `index` of some words. The odd one's half stays in the even one's, where it is less than a
// rounding error.
VECTOR_INLINE vf half_float(const vu32 *words, size_t index) {
    return (vf)(index % 2 ? words[index / 2] << 16 : words[index / 2]);
}

VECTOR_INLINE const vu32 *step_branches(CpmShape shape, const uint32_t *branches, size_t step) {
    return (const vu32 *)branches + step * shape.phases * cpm_patterns(shape) / 2;
}

// θ less 1: each higher oldest symbol comes from a lower θ.
VECTOR_INLINE size_t phase_below(CpmShape shape, size_t phase) {
    return (phase ? phase : shape.phases) - 1;
}
