// The bank of matched filters: each symbol's samples r against each pattern's pulse.
#include "fec/transpose.h"
#include "waveform/sccpm/detector_vectors.h"

// Turns samples n and n + 1 of every segment into rows.
VECTOR_INLINE void load_pair(const cf32 *tilted, size_t length, size_t n, vf *rows) {
    vf square[PIECE_FLOATS];
    for (size_t r = 0; r < PIECE_FLOATS; r++) {
        const void *pieces[PIECES];
        for (size_t p = 0; p < PIECES; p++) {
            pieces[p] = tilted + (p * PIECE_FLOATS + r) * length + n;
        }
        square[r] = vf_load_pieces(pieces);
    }
    vf_transpose_pieces(square);
    rows_copy(square, PIECE_FLOATS, rows);
}

// Past the slot's end the samples are zero, which says nothing of any branch.
static void load_samples(CpmDetector *self, const cf32 *tilted, size_t first, size_t end) {
    const size_t length = self->segments.steps * self->layout->modulation.samples;
    const size_t total = cpm_slot_samples(self->layout);
    vf *rows = (vf *)self->samples;
    size_t n = first;
    for (; n + 2 <= end && (VF_LANES - 1) * length + n + 2 <= total; n += 2, rows += 4) {
        load_pair(tilted, length, n, rows);
    }
    for (; n < end; n++, rows += 2) {
        for (size_t lane = 0, at = n; lane < VF_LANES; lane++, at += length) {
            rows[0][lane] = at < total ? crealf(tilted[at]) : 0.0f;
            rows[1][lane] = at < total ? cimagf(tilted[at]) : 0.0f;
        }
    }
}

// Stores one match, and returns its power.
VECTOR_INLINE vf store_match(vf real, vf imaginary, vu32 *word) {
    *word = ((vu32)real & 0xFFFF0000) | ((vu32)imaginary + 0x8000) >> 16;
    return real * real + imaginary * imaginary;
}

// A pattern and its complement bend opposite ways, so they share their four real sums.
VECTOR_INLINE vf match_symbol(const CpmPulseBank *bank, size_t span, const vf *rows,
                              vu32 *matches) {
    VectorPhasor received[CPM_MAX_SPAN];
    for (size_t n = 0; n < span; n++) {
        const float cosine = crealf(bank->axes[n]);
        const float sine = cimagf(bank->axes[n]);
        received[n] = (VectorPhasor){rows[2 * n] * cosine + rows[2 * n + 1] * sine,
                                     rows[2 * n + 1] * cosine - rows[2 * n] * sine};
    }
    const size_t patterns = cpm_patterns(bank->shape);
    const cf32 *pulse = bank->pulses;
    vf peak = {0};
    for (size_t pattern = 0; pattern < patterns / 2; pattern++, pulse += span) {
        VectorPhasor along = {vf_splat(NOTHING), vf_splat(NOTHING)};
        VectorPhasor across = along;
        for (size_t n = 0; n < span; n++) {
            along.real += received[n].real * crealf(pulse[n]);
            along.imaginary += received[n].imaginary * crealf(pulse[n]);
            across.real += received[n].imaginary * cimagf(pulse[n]);
            across.imaginary += received[n].real * cimagf(pulse[n]);
        }
        const vf own = store_match(along.real + across.real, along.imaginary - across.imaginary,
                                   &matches[pattern]);
        const vf mirror = store_match(along.real - across.real, along.imaginary + across.imaginary,
                                      &matches[patterns - 1 - pattern]);
        peak = vf_max(peak, vf_max(own, mirror));
    }
    return vf_sqrt(peak);
}

VECTOR_INLINE void match_slot(CpmDetector *self, size_t span, const cf32 *tilted) {
    const size_t samples = self->layout->modulation.samples;
    const size_t patterns = cpm_patterns(self->bank.shape);
    for (size_t first = 0; first < self->segments.steps; first += CPM_SUBBLOCK_SYMBOLS) {
        const size_t end = MIN(first + CPM_SUBBLOCK_SYMBOLS, self->segments.steps);
        load_samples(self, tilted, first * samples + 1, (end - 1) * samples + 1 + span);
        for (size_t step = first; step < end; step++) {
            const vf *rows = (const vf *)self->samples + 2 * (step - first) * samples;
            ((vf *)self->peaks)[step] =
                match_symbol(&self->bank, span, rows, (vu32 *)self->matches + step * patterns);
        }
    }
}

void SIMD_KERNEL(cpm_match)(CpmDetector *self, const cf32 *tilted) {
    if (self->bank.span == 3) {
        match_slot(self, 3, tilted);
    } else if (self->bank.span == 5) {
        match_slot(self, 5, tilted);
    } else {
        match_slot(self, self->bank.span, tilted);
    }
}
