// The sum-product APP (BCJR) decoder. It works on probabilities, so it needs no logarithm.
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

typedef enum AppLayout {
    APP_FRAMES, // a frame in each lane
    // One frame, cut into a segment for each lane. Each segment runs into its neighbours for a few
    // steps, from where they stood in the last iteration. The steps that pad the last segment must
    // be certain of label 0.
    APP_SEGMENTS,
} AppLayout;

typedef struct App App;

static inline size_t app_lanes(void) {
    return (size_t)4 << simd_level();
}

App *app_create(Arena *arena, const Trellis *trellis, size_t data_bits, AppLayout layout,
                Error *error);

// Steps in each lane.
size_t app_lane_steps(const App *self);

// From the likelihoods of each step's labels to their extrinsic probabilities, in another array.
// `resume` says that the last call was of the same frame; only APP_SEGMENTS uses it.
void app_decode(App *self, const float *likelihoods, bool resume, float *extrinsics);

// The data bits that the last app_decode found for one frame: a lane, or 0 with APP_SEGMENTS.
void app_decisions(const App *self, size_t frame, uint8_t *bits);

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
