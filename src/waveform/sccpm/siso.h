// The two soft-in soft-out (SISO) decoders of one frame, and the interleaver between them. For each
// step they exchange its symbol probabilities or, bit-wise, the likelihood ratios of its bits.
#pragma once

#include "fec/conv/segment_app.h"
#include "waveform/sccpm/detector.h"
#include "waveform/sccpm/exchange.h"
#include "waveform/sccpm/mapper.h"

typedef enum CpmComponent {
    CPM_INNER,
    CPM_OUTER,
} CpmComponent;

// One decoder's end of the interleaver. What crosses it is messages (fec/conv/messages.h) or,
// bit-wise, rows of floats (fec/conv/app.h).
typedef struct CpmSide {
    SymbolBits bits;
    const Segments *segments;
    size_t values; // for each step
    size_t count;  // values in all
    void *prior;
    void *extrinsic;       // constants for the other side's known steps follow them
    uint32_t *sources;     // for each prior, its place in the other side's `extrinsic`
    CpmExchange *exchange; // follows `sources`, unless bit-wise
    uint8_t *symbols_prior, *symbols_extrinsic; // the same arrays, unless bit-wise
    float *symbol_rows;                         // bit-wise: on their way to or from those
} CpmSide;

typedef struct CpmSiso {
    const CpmLayout *layout;
    CpmDetector *detector;
    SegmentApp *code;
    CpmSide inner, outer;
} CpmSiso;

bool cpm_siso_init(CpmSiso *self, Arena *arena, const CpmMapper *mapper, Error *error);

// Number `value` of `step`, in the outer side's `prior` or `extrinsic`.
float cpm_siso_get(const CpmSiso *self, const void *array, size_t step, size_t value);
void cpm_siso_set(const CpmSiso *self, void *array, size_t step, size_t value, float number);

// Makes the outer decoder know nothing, as at the start of a frame.
void cpm_siso_clear_priors(CpmSiso *self);

// From outer.extrinsic, through the detector, to outer.prior. See cpm_detector_run for
// `correlations`.
void cpm_siso_run_inner(CpmSiso *self, bool resume, cf32 *correlations);

// From outer.prior to outer.extrinsic, and to the decisions of `code`.
void cpm_siso_run_outer(CpmSiso *self, bool resume);

// Runs one decoder afresh and then again, so that its segments meet as in later iterations.
void cpm_siso_run_twice(CpmSiso *self, CpmComponent component);

// The LLR of one code bit of a step, by outer.prior alone.
float cpm_siso_code_llr(const CpmSiso *self, size_t step, unsigned bit);

// Sets outer.prior from the independent LLRs of the code bits, as they leave the interleaver.
void cpm_siso_take_llrs(CpmSiso *self, const CpmMapper *mapper, const float *llrs);

// The likeliest labels of the outer code's first `count` steps, by outer.prior alone.
void cpm_siso_hard_labels(const CpmSiso *self, size_t count, uint8_t *labels);
