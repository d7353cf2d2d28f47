#include "fec/conv/app_kernel.h"

#include <endian.h>
#include <string.h>

enum {
    OVERLAP_CONSTRAINT_LENGTHS = 4
};

App *app_create(Arena *arena, const Trellis *trellis, size_t data_bits, AppLayout layout,
                Error *error) {
    const size_t lanes = app_lanes();
    const size_t steps = trellis_steps(trellis, data_bits);
    const size_t lane_steps = layout == APP_FRAMES ? steps : divide_up(steps, lanes);
    const size_t overlap = MIN(OVERLAP_CONSTRAINT_LENGTHS * (trellis->tail_steps + 1), lane_steps);
    const size_t words = divide_up(lane_steps * trellis->input_bits, APP_WORD_BITS);
    App *self = ARENA_NEW(arena, App, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (App){
        .trellis = *trellis,
        .layout = layout,
        .data_bits = data_bits,
        .lanes = lanes,
        .lane_steps = lane_steps,
        .overlap = overlap, // whole words of decisions, or the whole lane
        .forward = ARENA_NEW(arena, float, (lane_steps + 1) * trellis->states * lanes),
        .resumed = ARENA_NEW(arena, float, trellis->states *lanes),
        .decisions = ARENA_NEW(arena, uint32_t, words * lanes),
    };
    return arena_ok(arena, error) ? self : NULL;
}

size_t app_lane_steps(const App *self) {
    return self->lane_steps;
}

void app_decode(App *self, const float *likelihoods, bool resume, float *extrinsics) {
    SIMD_SELECT(app_decode)(self, likelihoods, resume, extrinsics);
}

static void read_lane(const uint32_t *words, size_t lanes, size_t count, uint8_t *bits) {
    size_t bit = 0;
    for (; bit + APP_WORD_BITS <= count; bit += APP_WORD_BITS, words += lanes) {
        const uint32_t word = htole32(*words);
        memcpy(bits + bit, &word, sizeof word);
    }
    for (unsigned shift = 0; bit < count; bit++, shift += 8) {
        bits[bit] = (uint8_t)(*words >> shift);
    }
}

void app_decisions(const App *self, size_t frame, uint8_t *bits) {
    const size_t lane_bits = self->lane_steps * self->trellis.input_bits;
    for (size_t first = 0, lane = frame; first < self->data_bits; first += lane_bits, lane++) {
        read_lane(self->decisions + lane, self->lanes, MIN(lane_bits, self->data_bits - first),
                  bits + first);
    }
}

void app_join_bits(SymbolBits bits, const float *ratios, size_t steps, float *symbols) {
    SIMD_SELECT(app_join_bits)(bits, ratios, steps, symbols);
}

void app_split_symbols(SymbolBits bits, const float *extrinsics, const float *ratios, size_t steps,
                       float *bit_extrinsics) {
    SIMD_SELECT(app_split_symbols)(bits, extrinsics, ratios, steps, bit_extrinsics);
}
