// Serial concatenation of two BCJR decoders: each one's extrinsic output, interleaved, is the
// other's prior (Ning and Fu, eqs. 3 and 4). Symbol-wise, whole symbol probabilities cross the
// interleaver. Bit-wise, they are split into bits, and joined again as P(u) = Π_j P(u_j) (eq. 2).
#include "waveform/sccpm/siso.h"

typedef enum Constant {
    CONSTANT_FLOOR, // an impossible symbol, or a bit that is 1
    CONSTANT_ONE,   // a possible symbol, or an unknown bit
    CONSTANT_CEILING,
    CONSTANTS,
} Constant;

static const float constants[CONSTANTS] = {APP_FLOOR, 1.0f, 1.0f / APP_FLOOR};

static CpmSide make_side(const CpmSiso *self, Arena *arena, SymbolBits bits, size_t lane_steps) {
    const bool bit_wise = self->layout->bit_wise;
    const size_t symbols = lane_steps * self->lanes << bits.count;
    CpmSide side = {.bits = bits, .lane_steps = lane_steps};
    side.values = bit_wise ? bits.count : 1u << bits.count;
    side.count = lane_steps * self->lanes * side.values;
    side.prior = ARENA_NEW(arena, float, side.count);
    side.extrinsic = ARENA_NEW(arena, float, side.count + CONSTANTS);
    side.sources = ARENA_NEW(arena, uint32_t, side.count);
    side.symbols_prior = bit_wise ? ARENA_NEW(arena, float, symbols) : side.prior;
    side.symbols_extrinsic = bit_wise ? ARENA_NEW(arena, float, symbols) : side.extrinsic;
    return side;
}

// The prior of a step whose role is not to carry data.
static Constant constant_for_role(const CpmSiso *self, const CpmSide *side, unsigned role,
                                  size_t value) {
    if (role == CPM_FORCING) {
        return CONSTANT_ONE;
    }
    if (!self->layout->bit_wise) {
        return value == role ? CONSTANT_ONE : CONSTANT_FLOOR;
    }
    const unsigned bits = side->bits.labels ? side->bits.labels[role] : role;
    return bits >> value & 1 ? CONSTANT_FLOOR : CONSTANT_CEILING;
}

static void wire_constant(const CpmSiso *self, const CpmSide *side, size_t step, unsigned role) {
    const CpmSide *other = side == &self->inner ? &self->outer : &self->inner;
    for (size_t value = 0; value < side->values; value++) {
        side->sources[cpm_siso_index(self, side, step, value)] =
            (uint32_t)(other->count + constant_for_role(self, side, role, value));
    }
}

static void wire_pair(const CpmSiso *self, size_t place, size_t inner_value, size_t step,
                      size_t outer_value) {
    const size_t inner = cpm_siso_index(self, &self->inner, place, inner_value);
    const size_t outer = cpm_siso_index(self, &self->outer, step, outer_value);
    self->inner.sources[inner] = (uint32_t)outer;
    self->outer.sources[outer] = (uint32_t)inner;
}

// Data symbol number `index` lies at `place` in the slot.
static void wire_data(const CpmSiso *self, const CpmMapper *mapper, size_t place, size_t index) {
    const size_t values = self->inner.values;
    if (!self->layout->bit_wise) {
        const uint8_t *table = mapper->tables[mapper->schedule[index]];
        for (size_t label = 0; label < values; label++) {
            wire_pair(self, place, table[label], mapper->order[index], label);
        }
        return;
    }
    if ((index + 1) * values > mapper->order_count) {
        wire_constant(self, &self->inner, place, 0);
    }
    for (size_t i = 0; i < values && index * values + i < mapper->order_count; i++) {
        const size_t bit = mapper->order[index * values + i];
        wire_pair(self, place, values - 1 - i, bit / self->outer.values, bit % self->outer.values);
    }
}

static void wire(const CpmSiso *self, const CpmMapper *mapper) {
    const CpmLayout *layout = self->layout;
    for (size_t place = 0, index = 0; place < self->inner.lane_steps * self->lanes; place++) {
        const unsigned role = place < layout->slot_symbols ? layout->roles[place] : 0;
        if (role == CPM_DATA) {
            wire_data(self, mapper, place, index++);
        } else {
            wire_constant(self, &self->inner, place, role);
        }
    }
    for (size_t step = layout->code_steps; step < self->outer.lane_steps * self->lanes; step++) {
        wire_constant(self, &self->outer, step, 0);
    }
    for (size_t i = 0; i < CONSTANTS; i++) {
        self->inner.extrinsic[self->inner.count + i] = constants[i];
        self->outer.extrinsic[self->outer.count + i] = constants[i];
    }
}

static bool link_sides(Arena *arena, const CpmSide *from, CpmSide *to, Error *error) {
    const CpmWiring wiring = {from->extrinsic, from->count, to->sources, to->count};
    to->exchange = cpm_exchange_create(arena, &wiring, error);
    return to->exchange != NULL;
}

bool cpm_siso_init(CpmSiso *self, Arena *arena, const CpmMapper *mapper, Error *error) {
    const CpmLayout *layout = mapper->layout;
    *self = (CpmSiso){
        .layout = layout,
        .detector = cpm_detector_create(arena, layout, error),
        .code = app_create(arena, &layout->code, layout->frame_bits, APP_SEGMENTS, error),
        .lanes = app_lanes(),
    };
    if (!arena_ok(arena, error)) {
        return false;
    }
    const SymbolBits mapping = {layout->modulation.symbol_bits, mapper->bits_of};
    const SymbolBits labels = {.count = layout->code.label_bits};
    self->inner = make_side(self, arena, mapping, cpm_detector_lane_steps(self->detector));
    self->outer = make_side(self, arena, labels, app_lane_steps(self->code));
    if (!arena_ok(arena, error)) {
        return false;
    }
    wire(self, mapper);
    return link_sides(arena, &self->outer, &self->inner, error) &&
           link_sides(arena, &self->inner, &self->outer, error);
}

void cpm_siso_clear_priors(CpmSiso *self) {
    for (size_t i = 0; i < self->outer.count; i++) {
        self->outer.extrinsic[i] = 1.0f;
    }
}

static void join_bits(const CpmSiso *self, const CpmSide *side) {
    if (self->layout->bit_wise) {
        app_join_bits(side->bits, side->prior, side->lane_steps, side->symbols_prior);
    }
}

static void split_symbols(const CpmSiso *self, const CpmSide *side) {
    if (self->layout->bit_wise) {
        app_split_symbols(side->bits, side->symbols_extrinsic, side->prior, side->lane_steps,
                          side->extrinsic);
    }
}

void cpm_siso_run_inner(CpmSiso *self, bool resume, cf32 *correlations) {
    const CpmSide *inner = &self->inner;
    const CpmSide *outer = &self->outer;
    cpm_exchange_run(inner->exchange, inner->prior);
    join_bits(self, inner);
    cpm_detector_run(self->detector, inner->symbols_prior, resume, inner->symbols_extrinsic,
                     correlations);
    split_symbols(self, inner);
    cpm_exchange_run(outer->exchange, outer->prior);
}

void cpm_siso_run_outer(CpmSiso *self, bool resume) {
    join_bits(self, &self->outer);
    app_decode(self->code, self->outer.symbols_prior, resume, self->outer.symbols_extrinsic);
    split_symbols(self, &self->outer);
}

void cpm_siso_run_twice(CpmSiso *self, CpmComponent component) {
    for (int pass = 0; pass < 2; pass++) {
        if (component == CPM_INNER) {
            cpm_siso_run_inner(self, pass > 0, NULL);
        } else {
            cpm_siso_run_outer(self, pass > 0);
        }
    }
}

float cpm_siso_code_llr(const CpmSiso *self, size_t step, unsigned bit) {
    const float *priors = self->outer.prior + cpm_siso_index(self, &self->outer, step, 0);
    if (self->layout->bit_wise) {
        return logf(priors[bit * self->lanes]);
    }
    float sums[2] = {0};
    for (size_t label = 0; label < self->outer.values; label++) {
        sums[label >> bit & 1] += priors[label * self->lanes];
    }
    return logf(sums[0] / sums[1]);
}

// Weighs down the labels that a bit's LLR speaks against.
static void weigh_labels(const CpmSiso *self, unsigned bit, float llr, float *priors) {
    const float weight = fmaxf(expf(-fabsf(llr)), APP_FLOOR);
    for (size_t label = 0; label < self->outer.values; label++) {
        if ((label >> bit & 1) != (llr < 0.0f)) {
            priors[label * self->lanes] = fmaxf(priors[label * self->lanes] * weight, APP_FLOOR);
        }
    }
}

void cpm_siso_take_llrs(CpmSiso *self, const CpmMapper *mapper, const float *llrs) {
    // An inner decoder that knows nothing leaves priors of 1, and those of the padding.
    for (size_t i = 0; i < self->inner.count; i++) {
        self->inner.extrinsic[i] = 1.0f;
    }
    cpm_exchange_run(self->outer.exchange, self->outer.prior);
    for (size_t i = 0; i < mapper->code_bit_count; i++) {
        const size_t step = mapper->code_bits[i].step;
        const unsigned bit = mapper->code_bits[i].bit;
        float *priors = self->outer.prior + cpm_siso_index(self, &self->outer, step, 0);
        if (self->layout->bit_wise) {
            priors[bit * self->lanes] = CLAMP(expf(llrs[i]), APP_FLOOR, 1.0f / APP_FLOOR);
        } else {
            weigh_labels(self, bit, llrs[i], priors);
        }
    }
}

void cpm_siso_hard_labels(const CpmSiso *self, size_t count, uint8_t *labels) {
    const CpmSide *outer = &self->outer;
    for (size_t step = 0; step < count; step++) {
        const float *priors = outer->prior + cpm_siso_index(self, outer, step, 0);
        unsigned label = 0;
        for (unsigned value = 0; value < outer->values; value++) {
            const float prior = priors[value * self->lanes];
            if (self->layout->bit_wise) {
                label |= (unsigned)(prior < 1.0f) << value;
            } else {
                label = prior > priors[label * self->lanes] ? value : label;
            }
        }
        labels[step] = (uint8_t)label;
    }
}
