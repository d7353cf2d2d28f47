// IT++'s iterative decoders, for C. LLRs are ln(P(0)/P(1)), and bits are one to a byte.
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ItppDecoder ItppDecoder;

// The (23,35) code at rate 1/3, with six full iterations of Max-Log-MAP scaled by 0.7.
ItppDecoder *itpp_turbo_create(const uint32_t *interleaver, size_t data_bits);
size_t itpp_turbo_code_bits(size_t data_bits);
void itpp_turbo_encode(void *self, const uint8_t *data, uint8_t *sent);

// Belief propagation with early stopping. Check r has the bits columns[starts[r]] and on.
ItppDecoder *itpp_ldpc_create(size_t checks, size_t bits, const uint32_t *starts,
                              const uint32_t *columns, int iterations);

// Converts frames to IT++'s own types, so that this is not timed.
void itpp_load(ItppDecoder *self, const float *soft, size_t frames, size_t code_bits);

// Decodes them all. The turbo decoder gives data bits, and the LDPC decoder whole code words.
void itpp_decode(ItppDecoder *self, uint8_t *bits);

void itpp_destroy(void *self);

#ifdef __cplusplus
}
#endif
