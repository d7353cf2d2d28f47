#include "waveform/sccpm/exchange_kernel.h"

#include "fec/bit_order.h"
#include "fec/conv/messages.h"

enum {
    WORD_BYTES = MESSAGE_WORD_VALUES
};

static bool moves_in_words(const uint32_t *sources, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (sources[i] / WORD_BYTES != sources[i - i % WORD_BYTES] / WORD_BYTES) {
            return false;
        }
    }
    return true;
}

CpmExchange *cpm_exchange_create(Arena *arena, const uint32_t *sources, size_t count,
                                 Error *error) {
    const bool in_words = moves_in_words(sources, count);
    CpmExchange *self = ARENA_NEW(arena, CpmExchange, 1);
    const CpmExchange made = {sources, count,
                              in_words ? ARENA_NEW(arena, uint32_t, count / WORD_BYTES) : NULL,
                              in_words ? ARENA_NEW(arena, uint8_t, count) : NULL};
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    for (size_t i = 0; in_words && i < count; i++) {
        self->word_sources[i / WORD_BYTES] = sources[i] / WORD_BYTES;
        self->shuffles[i] =
            (uint8_t)(i % CPM_SHUFFLED_BYTES - i % WORD_BYTES + sources[i] % WORD_BYTES);
    }
    return self;
}

void cpm_exchange_run(const CpmExchange *self, const uint8_t *extrinsic, uint8_t *prior) {
    if (self->word_sources) {
        SIMD_SELECT(cpm_exchange)(self, extrinsic, prior);
    } else {
        order_gather_bits(self->sources, self->count, extrinsic, prior);
    }
}
