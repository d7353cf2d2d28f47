// IT++'s recursive code (23, 35, 25) and its Max-Log-MAP decoder, callable from C.
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// Two of them, joined as in fec/turbo/turbo.h. `soft` has five values a step; `bits` gets one.
void itpp_turbo_decode(const float *soft, const uint32_t *interleaver, size_t steps,
                       unsigned iterations, uint8_t *bits);

#ifdef __cplusplus
}
#endif
