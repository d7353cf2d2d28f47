// The sum-product APP (BCJR) decoder. It works on probabilities, so it needs no logarithm.
// It has a frame in each lane; segment_app.h decodes a lone one.
//
// Values lie in *rows* of app_lanes() floats, aligned as an arena aligns them. Step t of a lane has
// one row for each label (or bit): value v of step t in lane l is at (t·values + v)·lanes + l.
// Symbol probabilities need no exact scale: they lie from APP_FLOOR to about 1, the largest of a
// step near 1. A likelihood ratio is a bit's P(0)/P(1), from APP_FLOOR to 1/APP_FLOOR. Within these
// ranges no denormal arises, so unused lanes must keep to them too.
#pragma once

#include "base/arena.h"
#include "dsp/simd.h"
#include "fec/conv/trellis.h"

#define APP_FLOOR 1e-9f

typedef struct App App;

static inline size_t app_lanes(void) {
    return (size_t)4 << simd_level();
}

App *app_create(Arena *arena, const Trellis *trellis, size_t data_bits, Error *error);

// Steps in each lane.
size_t app_lane_steps(const App *self);

// From the likelihoods of each step's labels to their extrinsic probabilities, in another array.
void app_decode(App *self, const float *likelihoods, float *extrinsics);

// The data bits that the last app_decode found for one frame.
void app_decisions(const App *self, size_t lane, uint8_t *bits);

// The bits that symbols stand for.
typedef struct SymbolBits {
    unsigned count;        // from 1 to 4
    const uint8_t *labels; // the bits of each symbol; NULL if they are its own number's
} SymbolBits;

// Symbol probabilities from the likelihood ratios of independent bits, for `steps` steps of every
// lane.
void app_join_bits(SymbolBits bits, const float *ratios, size_t steps, float *symbols);

// Each bit's extrinsic likelihood ratio, from extrinsic symbol probabilities weighted by the
// `ratios` of the symbol's other bits. `bit_extrinsics` may be `ratios`.
void app_split_symbols(SymbolBits bits, const float *extrinsics, const float *ratios, size_t steps,
                       float *bit_extrinsics);
