#include "fec/conv/app_kernel.h"

#include <endian.h>
#include <string.h>

App *app_create(Arena *arena, const Trellis *trellis, size_t data_bits, Error *error) {
    const size_t lanes = app_lanes();
    const size_t steps = trellis_steps(trellis, data_bits);
    const size_t words = divide_up(steps * trellis->input_bits, APP_WORD_BITS);
    App *self = ARENA_NEW(arena, App, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (App){
        .trellis = *trellis,
        .data_bits = data_bits,
        .lanes = lanes,
        .steps = steps,
        .forward = ARENA_NEW(arena, float, (steps + 1) * trellis->states * lanes),
        .decisions = ARENA_NEW(arena, uint32_t, words * lanes),
    };
    return arena_ok(arena, error) ? self : NULL;
}

size_t app_lane_steps(const App *self) {
    return self->steps;
}

void app_decode(App *self, const float *likelihoods, float *extrinsics) {
    SIMD_SELECT(app_decode)(self, likelihoods, extrinsics);
}

void app_read_decisions(const uint32_t *words, size_t lanes, size_t count, uint8_t *bits) {
    size_t bit = 0;
#pragma GCC unroll 4
    for (; bit < count / APP_WORD_BITS * APP_WORD_BITS; bit += APP_WORD_BITS, words += lanes) {
        const uint32_t word = htole32(*words);
        memcpy(bits + bit, &word, sizeof word);
    }
    for (unsigned shift = 0; bit < count; bit++, shift += 8) {
        bits[bit] = (uint8_t)(*words >> shift);
    }
}

void app_decisions(const App *self, size_t lane, uint8_t *bits) {
    app_read_decisions(self->decisions + lane, self->lanes, self->data_bits, bits);
}

void app_join_bits(SymbolBits bits, const float *ratios, size_t steps, float *symbols) {
    SIMD_SELECT(app_join_bits)(bits, ratios, steps, symbols);
}

void app_split_symbols(SymbolBits bits, const float *extrinsics, const float *ratios, size_t steps,
                       float *bit_extrinsics) {
    SIMD_SELECT(app_split_symbols)(bits, extrinsics, ratios, steps, bit_extrinsics);
}
