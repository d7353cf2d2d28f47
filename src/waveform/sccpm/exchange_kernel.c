#include "waveform/sccpm/exchange_kernel.h"

#include "fec/conv/app_vectors.h"
#include "fec/transpose.h"

void SIMD_KERNEL(cpm_exchange)(const CpmExchange *self, float *prior) {
    const CpmExchange own = *self; // stores through vectors cannot change a copy
    for (size_t row = 0; row < own.wiring.extrinsic_count / VF_LANES; row += CPM_QUAD) {
        vf quad[CPM_QUAD];
        rows_copy((const vf *)own.wiring.extrinsic + row, CPM_QUAD, quad);
        vf_transpose_pieces(quad);
        rows_copy(quad, CPM_QUAD, (vf *)own.pieces + row);
    }
    size_t rows[CPM_QUAD] = {0};
    for (size_t row = 0; row < CPM_QUAD; row++) {
        rows[own.row_order[row]] = row;
    }
    const uint32_t *offsets = own.offsets;
    for (size_t row = 0; row < own.wiring.prior_count / VF_LANES; row += CPM_QUAD) {
        vf quad[CPM_QUAD];
        for (size_t r = 0; r < CPM_QUAD; r++) {
            const void *pieces[PIECES];
            for (size_t p = 0; p < PIECES; p++) {
                pieces[p] = own.pieces + offsets[p * CPM_QUAD + r];
            }
            quad[r] = vf_load_pieces(pieces);
        }
        vf_transpose_pieces(quad);
        for (size_t r = 0; r < CPM_QUAD; r++) {
            ((vf *)prior)[row + rows[r]] = quad[r];
        }
        offsets += VF_LANES;
    }
}
