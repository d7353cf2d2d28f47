// x86 takes a hundred times as long over a denormal number. Recursions whose products may be that
// small, and mean nothing there, run with denormals flushed to zero. The mode is the thread's own.
#pragma once

typedef unsigned DenormalMode;

#ifdef __SSE2__
#include <xmmintrin.h>

// Returns the mode to restore.
static inline DenormalMode denormals_flush(void) {
    const DenormalMode mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
    return mode;
}

static inline void denormals_restore(DenormalMode mode) {
    _mm_setcsr(mode);
}
#else
static inline DenormalMode denormals_flush(void) {
    return 0;
}

static inline void denormals_restore(DenormalMode mode) {
    (void)mode;
}
#endif
