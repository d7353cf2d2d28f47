// Parallel concatenation (Berrou, Glavieux and Thitimajshima, 1993). Each decoder takes the other's
// extrinsic LLRs, interleaved, as its prior:
//     L_extrinsic = L_posterior - L_channel - L_prior
#include "fec/bit_order.h"
#include "fec/turbo/turbo_kernel.h"

enum {
    SCALE_STEPS = 32
};

static unsigned count_parities(const TurboSetup *setup) {
    for (size_t i = 0; i < setup->sent_bits; i++) {
        const size_t output = setup->order[i] % TURBO_OUTPUTS;
        if (output == 2 || output == 4) {
            return 2;
        }
    }
    return 1;
}

static void map_columns(Turbo *self) {
    const TurboSetup *setup = &self->setup;
    for (uint32_t t = 0; t < setup->steps; t++) {
        self->inputs[0][t] = t;
        self->inputs[1][t] = setup->interleaver[t];
    }
    for (size_t i = 0; i < setup->sent_bits; i++) {
        const size_t t = setup->order[i] / TURBO_OUTPUTS;
        const unsigned output = setup->order[i] % TURBO_OUTPUTS;
        const size_t column = output == 0 ? turbo_channel_column(t)
                                          : turbo_first_parity(self, (output - 1) / 2) +
                                                t * self->parities + (output - 1) % 2;
        self->places[i] = (uint32_t)column;
    }
}

Turbo *turbo_create(Arena *arena, const TurboSetup *setup, Error *error) {
    const size_t steps = setup->steps;
    if (steps <= TURBO_TAIL || steps > TURBO_MAX_STEPS) {
        error_set(error, ERROR_INPUT, "a turbo code of %zu steps; it may have %d to %d", steps,
                  TURBO_TAIL + 1, TURBO_MAX_STEPS);
        return NULL;
    }
    // A batch fits 32 lanes, and Intel's cores saturate no more bytes a cycle with AVX-512.
    const SimdLevel level = simd_level_up_to(SIMD_AVX2);
    const size_t lanes = (size_t)16 << level;
    const size_t groups = divide_up(setup->max_frames, lanes);
    const unsigned parities = count_parities(setup);
    const size_t group_bytes = 2 * (1 + parities) * steps * lanes;
    const long scale_steps = CLAMP(lrint(setup->extrinsic_scale * SCALE_STEPS), 1, SCALE_STEPS);
    Turbo *self = ARENA_NEW(arena, Turbo, 1);
    const Turbo made = {
        .setup = *setup,
        .level = level,
        .lanes = lanes,
        .parities = parities,
        .scale = (int16_t)(scale_steps * 256 / SCALE_STEPS),
        .inputs = {ARENA_NEW(arena, uint32_t, steps + TURBO_LOOK_AHEAD),
                   ARENA_NEW(arena, uint32_t, steps + TURBO_LOOK_AHEAD)},
        .places = ARENA_NEW(arena, uint32_t, setup->sent_bits),
        .groups = ARENA_NEW(arena, TurboGroup, groups),
        .forward = ARENA_NEW(arena, uint8_t, (MIN(steps, TURBO_WINDOW) + 1) * TURBO_STATES * lanes),
        .decisions = ARENA_NEW(arena, uint8_t, steps * lanes / 8),
        .extrinsic = ARENA_NEW(arena, int8_t, group_bytes),
        .word = ARENA_NEW(arena, uint8_t, steps * TURBO_OUTPUTS),
    };
    for (size_t g = 0; made.groups && g < groups; g++) {
        made.groups[g].columns = ARENA_NEW(arena, int8_t, group_bytes);
    }
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    map_columns(self);
    return self;
}

// Writes both parities, and returns the next state. Higher bits of a state are ignored.
static inline unsigned encode_step(unsigned state, unsigned input, uint8_t *parities) {
    state = state << 1 | ((input ^ state >> 2 ^ state >> 3) & 1);
    const unsigned shared = state ^ state >> 2 ^ state >> 4;
    parities[0] = (shared ^ state >> 1) & 1;
    parities[1] = shared & 1;
    return state;
}

void turbo_encode(Turbo *self, const uint8_t *bits, uint8_t *sent) {
    turbo_setup_encode(&self->setup, bits, self->word, sent);
}

void turbo_setup_encode(const TurboSetup *code, const uint8_t *bits, uint8_t *word, uint8_t *sent) {
    const TurboSetup setup = *code;
    unsigned state = 0;
    for (size_t t = 0; t < setup.steps; t++) {
        const uint8_t input = t + TURBO_TAIL < setup.steps ? bits[t] : turbo_label(state) & 1;
        word[t * TURBO_OUTPUTS] = input;
        state = encode_step(state, input, word + t * TURBO_OUTPUTS + 1);
    }
    state = 0;
    for (size_t t = 0; t < setup.steps; t++) {
        const uint8_t input = word[(size_t)setup.interleaver[t] * TURBO_OUTPUTS];
        state = encode_step(state, input, word + t * TURBO_OUTPUTS + 3);
    }
    order_gather_bits(setup.order, setup.sent_bits, word, sent);
}

// Spare lanes repeat the last frame.
static void load_group(Turbo *self, TurboGroup *group, const int16_t *soft, size_t frames,
                       bool afresh) {
    const int16_t *rows[TURBO_BATCH];
    for (size_t lane = 0; lane < self->lanes; lane++) {
        rows[lane] = soft + MIN(lane, frames - 1) * self->setup.sent_bits;
    }
    if (afresh) {
        SIMD_SELECT_AT(self->level, turbo_start)(self, group, rows);
    }
    SIMD_SELECT_AT(self->level, turbo_load)(self, group, rows);
}

static void iterate_group(Turbo *self, const TurboPass *pass, size_t first) {
    const TurboSetup *setup = &self->setup;
    TurboGroup *group = &self->groups[first / self->lanes];
    const size_t frames = MIN(pass->frames - first, self->lanes);
    uint8_t *bits[TURBO_BATCH] = {0};
    int16_t *extrinsic[TURBO_BATCH] = {0};
    bool wanted = false;
    for (size_t lane = 0, frame = first; lane < frames; lane++, frame++) {
        if (!pass->skip || !pass->skip[frame]) {
            bits[lane] = pass->bits + frame * (setup->steps - TURBO_TAIL);
            extrinsic[lane] = pass->extrinsic ? pass->extrinsic + frame * setup->sent_bits : NULL;
            wanted = true;
        }
    }
    if (!wanted) {
        return;
    }
    if (pass->soft) {
        load_group(self, group, pass->soft + first * setup->sent_bits, frames,
                   pass->iteration == 0);
    }
    for (unsigned decoder = 0; decoder < 2; decoder++) {
        SIMD_SELECT_AT(self->level, turbo_decode)(self, group, decoder, pass->extrinsic != NULL);
    }
    SIMD_SELECT_AT(self->level, turbo_store)(self, group, bits, pass->extrinsic ? extrinsic : NULL);
}

void turbo_iterate(Turbo *self, const TurboPass *pass) {
    for (size_t first = 0; first < pass->frames; first += self->lanes) {
        iterate_group(self, pass, first);
    }
}

void turbo_run_decoder(Turbo *self, unsigned decoder, const int16_t *soft, int16_t *exchange) {
    TurboGroup *group = self->groups;
    load_group(self, group, soft, 1, true);
    const double gain = (double)group->gains[0] / TURBO_GAIN_UNIT;
    for (size_t t = 0; t < self->setup.steps; t++) {
        const long prior = lrint(exchange[t] * gain);
        group->columns[turbo_prior_column(t) * self->lanes] =
            (int8_t)CLAMP(prior, -INT8_MAX, INT8_MAX);
    }
    SIMD_SELECT_AT(self->level, turbo_decode)(self, group, decoder, false);
    for (size_t t = 0; t < self->setup.steps; t++) {
        exchange[t] = (int16_t)lrint(group->columns[turbo_prior_column(t) * self->lanes] / gain);
    }
}
