// Parallel concatenation (Berrou, Glavieux and Thitimajshima, 1993). Each decoder takes the other's
// extrinsic LLRs, interleaved, as its prior:
//     L_extrinsic = L_posterior - L_channel - L_prior
#include <string.h>

#include "fec/bit_order.h"
#include "fec/turbo/turbo_kernel.h"

enum {
    SPARE_COLUMNS = 8 // results are read in squares of this many
};

static void map_steps(Turbo *self) {
    const TurboSetup *setup = &self->setup;
    const uint32_t punctured = (uint32_t)setup->sent_bits;
    for (uint32_t t = 0; t < setup->steps; t++) {
        self->steps[0][t] = (TurboStep){t, {punctured, punctured, punctured}};
        self->steps[1][t] = (TurboStep){setup->interleaver[t], {punctured, punctured, punctured}};
    }
    for (uint32_t i = 0; i < setup->sent_bits; i++) {
        const size_t output = setup->order[i] % TURBO_OUTPUTS;
        const size_t decoder = output > 2;
        self->steps[decoder][setup->order[i] / TURBO_OUTPUTS].sources[output - 2 * decoder] = i;
    }
    for (size_t t = 0; t < setup->steps; t++) {
        self->steps[1][t].sources[0] = self->steps[0][setup->interleaver[t]].sources[0];
    }
}

Turbo *turbo_create(Arena *arena, const TurboSetup *setup, Error *error) {
    const size_t steps = setup->steps;
    if (steps <= TURBO_TAIL || steps > TURBO_MAX_STEPS) {
        error_set(error, ERROR_INPUT, "a turbo code of %zu steps; it may have %d to %d", steps,
                  TURBO_TAIL + 1, TURBO_MAX_STEPS);
        return NULL;
    }
    const size_t lanes = (size_t)8 << simd_level();
    const size_t groups = divide_up(setup->max_frames, lanes);
    const long unit = 1 << TURBO_SCALE_BITS;
    const long scale = CLAMP(lrint(setup->extrinsic_scale * (double)unit), 1, unit);
    Turbo *self = ARENA_NEW(arena, Turbo, 1);
    const Turbo made = {
        .setup = *setup,
        .lanes = lanes,
        .scale = (int16_t)scale,
        .extrinsic_limit = (int16_t)(TURBO_PRIOR_LIMIT * unit / scale),
        .steps = {ARENA_NEW(arena, TurboStep, steps), ARENA_NEW(arena, TurboStep, steps)},
        .groups = ARENA_NEW(arena, TurboGroup, groups),
        .forward = ARENA_NEW(arena, int16_t, steps * TURBO_STATES * lanes),
        .posterior = ARENA_NEW(arena, int16_t, (steps + SPARE_COLUMNS) * lanes),
        .extrinsic = ARENA_NEW(arena, int16_t, (setup->sent_bits + SPARE_COLUMNS) * lanes),
        .word = ARENA_NEW(arena, uint8_t, steps * TURBO_OUTPUTS),
    };
    for (size_t g = 0; made.groups && g < groups; g++) {
        made.groups[g] = (TurboGroup){ARENA_NEW(arena, int16_t, (setup->sent_bits + 1) * lanes),
                                      ARENA_NEW(arena, int16_t, steps * lanes)};
    }
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    map_steps(self);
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
static void load_group(Turbo *self, const TurboGroup *group, const int16_t *soft, size_t frames) {
    const int16_t *rows[TURBO_BATCH];
    for (size_t lane = 0; lane < self->lanes; lane++) {
        rows[lane] = soft + MIN(lane, frames - 1) * self->setup.sent_bits;
    }
    SIMD_SELECT(turbo_load)(self, group, rows);
}

static void iterate_group(Turbo *self, const TurboPass *pass, size_t first) {
    const TurboSetup *setup = &self->setup;
    const TurboGroup *group = &self->groups[first / self->lanes];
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
    if (pass->iteration == 0) {
        memset(group->exchange, 0, setup->steps * self->lanes * sizeof *group->exchange);
    }
    if (pass->soft) {
        load_group(self, group, pass->soft + first * setup->sent_bits, frames);
    }
    for (unsigned decoder = 0; decoder < 2; decoder++) {
        SIMD_SELECT(turbo_decode)(self, group, decoder, pass->extrinsic != NULL);
    }
    SIMD_SELECT(turbo_store)(self, bits, pass->extrinsic ? extrinsic : NULL);
}

void turbo_iterate(Turbo *self, const TurboPass *pass) {
    for (size_t first = 0; first < pass->frames; first += self->lanes) {
        iterate_group(self, pass, first);
    }
}

void turbo_run_decoder(Turbo *self, unsigned decoder, const int16_t *soft, int16_t *exchange) {
    const TurboGroup *group = self->groups;
    load_group(self, group, soft, 1);
    for (size_t t = 0; t < self->setup.steps; t++) {
        group->exchange[t * self->lanes] =
            (int16_t)CLAMP(exchange[t], -TURBO_PRIOR_LIMIT, TURBO_PRIOR_LIMIT);
    }
    SIMD_SELECT(turbo_decode)(self, group, decoder, false);
    for (size_t t = 0; t < self->setup.steps; t++) {
        exchange[t] = group->exchange[t * self->lanes];
    }
}
