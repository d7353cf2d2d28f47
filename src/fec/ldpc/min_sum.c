#include "fec/ldpc/min_sum_kernel.h"

MinSum *min_sum_create(Arena *arena, const WordGraph *graph, size_t max_words, Error *error) {
    // Twice the lanes would wait longer for their slowest word, and overflow the first cache.
    const SimdLevel level = simd_level_up_to(SIMD_AVX2);
    const size_t lanes = (size_t)8 << level;
    const size_t count = divide_up(max_words, lanes);
    MinSum *self = ARENA_NEW(arena, MinSum, 1);
    MinSumGroup *groups = ARENA_NEW(arena, MinSumGroup, count);
    uint32_t *weights = ARENA_NEW(arena, uint32_t, graph->matrix->bits);
    const size_t group_values = (word_graph_values(graph) + 1) * lanes;
    int16_t *values = ARENA_NEW(arena, int16_t, lanes + count * group_values);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t g = 0; g < count; g++) {
        groups[g].values = values + lanes + g * group_values;
    }
    check_matrix_column_weights(graph->matrix, weights);
    uint32_t heaviest = 1;
    for (size_t bit = 0; bit < graph->matrix->bits; bit++) {
        heaviest = MAX(heaviest, weights[bit]);
    }
    const int16_t limit = (int16_t)((INT16_MAX - MIN_SUM_CHANNEL_LIMIT) / heaviest);
    *self = (MinSum){*graph, level, lanes, limit, 0, groups};
    return self;
}

static void start(MinSum *self, const WordPass *pass) {
    size_t count = 0;
    for (uint32_t word = 0; word < pass->words; word++) {
        if (!pass->done[word]) {
            MinSumGroup *group = &self->groups[count / self->lanes];
            const size_t lane = count++ % self->lanes;
            group->words[lane] = word;
            group->open = (2u << lane) - 1;
        }
    }
    self->group_count = divide_up(count, self->lanes);
    for (size_t g = 0; g < self->group_count; g++) {
        SIMD_SELECT_AT(self->level, min_sum_load)(self, &self->groups[g], pass->soft);
    }
}

static void close_finished(MinSum *self, const bool *done) {
    for (size_t g = self->group_count; g-- > 0;) {
        MinSumGroup *group = &self->groups[g];
        for (uint32_t left = group->open; left; left &= left - 1) {
            const int lane = __builtin_ctz(left);
            group->open ^= (uint32_t)done[group->words[lane]] << lane;
        }
        if (!group->open) {
            const MinSumGroup empty = *group;
            *group = self->groups[--self->group_count];
            self->groups[self->group_count] = empty;
        }
    }
}

static uint32_t shifted(uint32_t lanes, int shift) {
    return shift < 0 ? lanes >> -shift : lanes << shift;
}

// One pass over the columns moves all the words that one shift brings to free lanes.
static void move_most(const MinSum *self, MinSumGroup *from, MinSumGroup *to) {
    const uint32_t vacant = ~to->open & ((1u << self->lanes) - 1);
    int best = 0;
    int most = 0;
    for (int shift = 1 - (int)self->lanes; shift < (int)self->lanes; shift++) {
        const int count = __builtin_popcount(shifted(from->open, shift) & vacant);
        best = count > most ? shift : best;
        most = MAX(most, count);
    }
    const uint32_t lanes = shifted(from->open, best) & vacant;
    SIMD_SELECT_AT(self->level, min_sum_move)(self, from, to, best, lanes);
    for (uint32_t left = lanes; left; left &= left - 1) {
        const int lane = __builtin_ctz(left);
        to->words[lane] = from->words[lane - best];
    }
    to->open |= lanes;
    from->open ^= shifted(lanes, -best);
}

// A group is emptied into an earlier one that has room.
static void merge_groups(MinSum *self) {
    MinSumGroup *roomiest = NULL;
    int room = 0;
    for (MinSumGroup *group = self->groups; group < self->groups + self->group_count; group++) {
        const int open = __builtin_popcount(group->open);
        if (roomiest && open <= room) {
            while (group->open) {
                move_most(self, group, roomiest);
            }
            room -= open;
        } else if ((int)self->lanes - open > room) {
            roomiest = group;
            room = (int)self->lanes - open;
        }
    }
}

void min_sum_iterate(MinSum *self, const WordPass *pass) {
    if (pass->iteration == 0) {
        start(self, pass);
    } else {
        close_finished(self, pass->done);
        merge_groups(self);
    }
    for (MinSumGroup *group = self->groups; group < self->groups + self->group_count; group++) {
        if (group->open) {
            const uint32_t failing =
                SIMD_SELECT_AT(self->level, min_sum_sweep)(self, group, pass->bits);
            for (uint32_t left = group->open & ~failing; left; left &= left - 1) {
                pass->done[group->words[__builtin_ctz(left)]] = true;
            }
        }
    }
}
