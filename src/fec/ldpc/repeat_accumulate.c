// Repeat-accumulate codes (Divsalar, Jin and McEliece, 1998). With π the interleaver of the
// repeated data u, step t sends x_t = x_(t-1) XOR u_π(t). Each such equation is one check of the
// graph.
#include "fec/ldpc/repeat_accumulate.h"

#include <string.h>

#include "dsp/random.h"
#include "fec/information.h"
#include "fec/interleaver.h"
#include "fec/ldpc/belief_propagation.h"

enum {
    REPAIR_ROUNDS = 100,
    MOST_SWAPS_IN_A_ROUND = 300, // more show that the repair cannot settle
    CHAINS = 4, // stretches of the accumulator whose checks take turns, so the CPU overlaps them
};

typedef struct RepeatAccumulate {
    WordCode code;
    BpDecoder bp;
    uint32_t *source; // the data bit that enters at each step
    uint8_t *copies;  // for EXIT charts, as are the next two
    float *llrs, *sums;
} RepeatAccumulate;

typedef struct Spreader {
    uint32_t *source;
    size_t steps, repeats, spread;
    uint32_t *steps_of_bit; // `repeats` for each data bit, rising
} Spreader;

static void list_steps(const Spreader *self) {
    memset(self->steps_of_bit, 0xFF, self->steps * sizeof *self->steps_of_bit);
    for (uint32_t step = 0; step < self->steps; step++) {
        uint32_t *entry = self->steps_of_bit + self->source[step] * self->repeats;
        while (*entry != UINT32_MAX) {
            entry++;
        }
        *entry = step;
    }
}

// Of the code word of two data bits: each copy turns the accumulator on or off.
static size_t pair_weight(const Spreader *self, uint32_t first, uint32_t second) {
    const uint32_t *a = self->steps_of_bit + first * self->repeats;
    const uint32_t *b = self->steps_of_bit + second * self->repeats;
    size_t weight = 0;
    for (size_t i = 0, j = 0; i + j < 2 * self->repeats;) {
        const bool turns_on = (i + j) % 2 == 0;
        const bool a_is_next = j == self->repeats || (i < self->repeats && a[i] < b[j]);
        const size_t step = a_is_next ? a[i++] : b[j++];
        weight = turns_on ? weight - step : weight + step;
    }
    return weight;
}

static bool makes_light_word(const Spreader *self, size_t step) {
    const uint32_t bit = self->source[step];
    for (size_t other = step + 1; other < MIN(self->steps, step + self->spread); other++) {
        if (self->source[other] == bit ||
            pair_weight(self, bit, self->source[other]) < self->spread) {
            return true;
        }
    }
    return false;
}

static bool spread_copies(const Spreader *self, Random *random) {
    for (int round = 0; round < REPAIR_ROUNDS; round++) {
        size_t swaps = 0;
        list_steps(self);
        for (size_t step = 0; step < self->steps; step++) {
            if (makes_light_word(self, step)) {
                const size_t other = random_below(random, (uint32_t)self->steps);
                const uint32_t bit = self->source[step];
                self->source[step] = self->source[other];
                self->source[other] = bit;
                swaps++;
                list_steps(self);
            }
            if (swaps > MOST_SWAPS_IN_A_ROUND) {
                return false;
            }
        }
        if (swaps == 0) {
            return true;
        }
    }
    return false;
}

// The graph's bits are the sent ones and then the data. A step's check ties its input to the sent
// bits before and after it.
static void build_graph(CheckMatrix *matrix, const uint32_t *source) {
    const uint32_t steps = (uint32_t)matrix->checks;
    const uint32_t stretch = (uint32_t)divide_up(steps, CHAINS);
    uint32_t edge = 0;
    for (uint32_t turn = 0, check = 0; turn < CHAINS * stretch; turn++) {
        const uint32_t step = turn % CHAINS * stretch + turn / CHAINS;
        if (step < steps) {
            matrix->columns[edge++] = steps + source[step];
            matrix->columns[edge++] = step;
            if (step > 0) {
                matrix->columns[edge++] = step - 1;
            }
            matrix->starts[++check] = edge;
        }
    }
}

static void encode(WordCode *code, const uint8_t *data, uint8_t *sent) {
    const uint32_t *source = ((RepeatAccumulate *)code)->source;
    uint8_t sum = 0;
    for (size_t step = 0, steps = code->code_bits; step < steps; step++) {
        sent[step] = sum ^= data[source[step]];
    }
}

static void iterate(WordCode *code, const WordPass *pass) {
    bp_iterate(&((RepeatAccumulate *)code)->bp, pass);
}

static void pass_through_accumulator(RepeatAccumulate *self, const float *channel) {
    float ahead = INFINITY; // of the sum before a step, from the left
    for (size_t step = 0; step < self->code.code_bits; step++) {
        self->sums[step] = ahead;
        ahead = channel[step] + llr_of_xor(ahead, self->llrs[step]);
    }
    float behind = 0.0f; // of the sum after a step, from the right
    for (size_t step = self->code.code_bits; step-- > 0;) {
        const float after = behind + channel[step];
        behind = llr_of_xor(after, self->llrs[step]);
        self->llrs[step] = llr_of_xor(self->sums[step], after);
    }
}

static void pass_through_repetition(RepeatAccumulate *self) {
    memset(self->sums, 0, self->code.data_bits * sizeof *self->sums);
    for (size_t step = 0; step < self->code.code_bits; step++) {
        self->sums[self->source[step]] += self->llrs[step];
    }
    for (size_t step = 0; step < self->code.code_bits; step++) {
        self->llrs[step] = self->sums[self->source[step]] - self->llrs[step];
    }
}

static double exit_point(WordCode *code, const WordProbe *probe) {
    RepeatAccumulate *self = (RepeatAccumulate *)code;
    for (size_t step = 0; step < code->code_bits; step++) {
        self->copies[step] = probe->data[self->source[step]];
    }
    information_draw(self->copies, code->code_bits, probe->prior, probe->noise, self->llrs);
    if (probe->decoder == 0) {
        pass_through_accumulator(self, probe->soft);
    } else {
        pass_through_repetition(self);
    }
    return information_measure(self->copies, self->llrs, code->code_bits);
}

static WordCode *copy(const WordCode *code, Arena *arena, size_t max_words, Error *error) {
    RepeatAccumulate *self = ARENA_NEW(arena, RepeatAccumulate, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = *(const RepeatAccumulate *)code;
    self->copies = ARENA_NEW(arena, uint8_t, code->code_bits);
    self->llrs = ARENA_NEW(arena, float, code->code_bits);
    self->sums = ARENA_NEW(arena, float, code->code_bits);
    return bp_prepare(&self->bp, arena, max_words, error) ? &self->code : NULL;
}

WordCode *repeat_accumulate_create(Arena *arena, size_t data_bits, unsigned repeats,
                                   unsigned spread, uint64_t seed, size_t max_words, Error *error) {
    const size_t steps = data_bits * repeats;
    RepeatAccumulate *self = ARENA_NEW(arena, RepeatAccumulate, 1);
    uint32_t *source = ARENA_NEW(arena, uint32_t, steps);
    uint32_t *data_places = ARENA_NEW(arena, uint32_t, data_bits);
    const Spreader spreader = {source, steps, repeats, spread, ARENA_NEW(arena, uint32_t, steps)};
    CheckMatrix *matrix = check_matrix_create(arena, steps, steps + data_bits, 3 * steps, error);
    if (!matrix) {
        return NULL;
    }
    interleaver_random(source, steps, seed);
    for (size_t step = 0; step < steps; step++) {
        source[step] /= repeats;
        data_places[step / repeats] = (uint32_t)(steps + step / repeats);
    }
    if (!spread_copies(&spreader, &(Random){random_derive(seed, 1)})) {
        error_set(error, ERROR_INPUT, "cannot be met with %u copies of %zu bits; try a smaller one",
                  repeats, data_bits);
        return NULL;
    }
    build_graph(matrix, source);
    *self = (RepeatAccumulate){.code = {data_bits, steps, encode, iterate, exit_point, copy},
                               .bp = {{matrix, steps, data_bits, data_places}, .alternates = true},
                               .source = source};
    return copy(&self->code, arena, max_words, error);
}
