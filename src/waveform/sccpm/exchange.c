#include "waveform/sccpm/exchange_kernel.h"

#include "fec/bit_order.h"
#include "fec/conv/app.h"

// The sources of one lane of one quad of prior rows are `lanes` apart, starting here.
static const uint32_t *quad_sources(const CpmWiring *wiring, size_t index, size_t lanes) {
    return wiring->sources + index / lanes * lanes * CPM_QUAD + index % lanes;
}

// Fills `row_order`, unless some quad is split or ordered unlike the rest.
static bool moves_in_quads(CpmExchange *self, size_t lanes) {
    const CpmWiring *wiring = &self->wiring;
    const size_t quad_values = CPM_QUAD * lanes;
    bool row_order_known = false;
    if (wiring->extrinsic_count % quad_values || wiring->prior_count % quad_values) {
        return false;
    }
    for (size_t index = 0; index < wiring->prior_count / CPM_QUAD; index++) {
        const uint32_t *sources = quad_sources(wiring, index, lanes);
        const bool constant = sources[0] >= wiring->extrinsic_count;
        const size_t first = sources[0] / quad_values * quad_values + sources[0] % lanes;
        for (size_t row = 0; row < CPM_QUAD; row++) {
            const size_t source = sources[row * lanes];
            if (!row_order_known) {
                self->row_order[row] = (uint8_t)(source / lanes % CPM_QUAD);
            }
            if (constant ? source < wiring->extrinsic_count
                         : source != first + self->row_order[row] * lanes) {
                return false;
            }
        }
        row_order_known |= !constant;
    }
    return row_order_known;
}

static void find_offsets(CpmExchange *self, size_t lanes) {
    const CpmWiring *wiring = &self->wiring;
    size_t spare = wiring->extrinsic_count;
    for (size_t index = 0; index < wiring->prior_count / CPM_QUAD; index++) {
        const uint32_t *sources = quad_sources(wiring, index, lanes);
        if (sources[0] < wiring->extrinsic_count) {
            const size_t lane = sources[0] % lanes;
            const size_t row = sources[0] / lanes / CPM_QUAD * CPM_QUAD + lane % CPM_QUAD;
            self->offsets[index] = (uint32_t)(row * lanes + lane / CPM_QUAD * CPM_QUAD);
            continue;
        }
        for (size_t row = 0; row < CPM_QUAD; row++) {
            self->pieces[spare + self->row_order[row]] = wiring->extrinsic[sources[row * lanes]];
        }
        self->offsets[index] = (uint32_t)spare;
        spare += CPM_QUAD;
    }
}

CpmExchange *cpm_exchange_create(Arena *arena, const CpmWiring *wiring, Error *error) {
    CpmExchange *self = ARENA_NEW(arena, CpmExchange, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->wiring = *wiring;
    if (moves_in_quads(self, app_lanes())) {
        self->pieces = ARENA_NEW(arena, float, wiring->extrinsic_count + wiring->prior_count);
        self->offsets = ARENA_NEW(arena, uint32_t, wiring->prior_count / CPM_QUAD);
        if (!arena_ok(arena, error)) {
            return NULL;
        }
        find_offsets(self, app_lanes());
    }
    return self;
}

void cpm_exchange_run(const CpmExchange *self, float *prior) {
    if (self->offsets) {
        SIMD_SELECT(cpm_exchange)(self, prior);
    } else {
        const CpmWiring *wiring = &self->wiring;
        order_gather_soft(wiring->sources, wiring->prior_count, wiring->extrinsic, prior);
    }
}
