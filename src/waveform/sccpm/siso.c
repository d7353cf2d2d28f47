// Serial concatenation of two BCJR decoders: each one's extrinsic output, interleaved, is the
// other's prior (Ning and Fu, eqs. 3 and 4). Symbol-wise, whole symbol probabilities cross the
// interleaver. Bit-wise, they are split into bits, and joined again as P(u) = Π_j P(u_j) (eq. 2).
#include "waveform/sccpm/siso.h"

#include "fec/bit_order.h"

typedef enum Constant {
    CONSTANT_FLOOR,   // an impossible symbol, or a bit that is 1
    CONSTANT_ONE,     // a possible symbol, or an unknown bit
    CONSTANT_CEILING, // a bit that is 0
    CONSTANTS,
} Constant;

static const float constants[CONSTANTS] = {APP_FLOOR, 1.0f, 1.0f / APP_FLOOR};

static CpmSide make_side(const CpmSiso *self, Arena *arena, SymbolBits bits,
                         const Segments *segments) {
    const bool bit_wise = self->layout->bit_wise;
    const size_t symbols = (size_t)1 << bits.count;
    const size_t steps = segments->steps * segments->lanes;
    const size_t value_bytes = bit_wise ? sizeof(float) : 1;
    CpmSide side = {.bits = bits, .segments = segments, .values = bit_wise ? bits.count : symbols};
    side.count = steps * side.values;
    side.symbols_prior = side.prior = ARENA_NEW(arena, uint8_t, side.count * value_bytes);
    side.symbols_extrinsic = side.extrinsic =
        ARENA_NEW(arena, uint8_t, (side.count + MESSAGE_WORD_VALUES) * value_bytes);
    side.sources = ARENA_NEW(arena, uint32_t, side.count);
    if (bit_wise) {
        side.symbols_prior = ARENA_NEW(arena, uint8_t, segments_bytes(segments, symbols));
        side.symbols_extrinsic = ARENA_NEW(arena, uint8_t, segments_bytes(segments, symbols));
        side.symbol_rows = ARENA_NEW(arena, float, steps *symbols);
    }
    return side;
}

static size_t place_of(const CpmSiso *self, const CpmSide *side, size_t step, size_t value) {
    const Segments *segments = side->segments;
    if (!self->layout->bit_wise) {
        return segments_place(segments, side->values, step, value);
    }
    return (step % segments->steps * side->values + value) * segments->lanes +
           step / segments->steps;
}

static float number_at(const CpmSiso *self, const void *array, size_t place) {
    return self->layout->bit_wise ? ((const float *)array)[place]
                                  : message_probability(((const uint8_t *)array)[place]);
}

static void fill(const CpmSiso *self, void *array, size_t first, size_t count, float number) {
    if (!self->layout->bit_wise) {
        memset((uint8_t *)array + first, message_byte(fminf(number, 1.0f)), count);
        return;
    }
    for (size_t place = first; place < first + count; place++) {
        ((float *)array)[place] = number;
    }
}

float cpm_siso_get(const CpmSiso *self, const void *array, size_t step, size_t value) {
    return number_at(self, array, place_of(self, &self->outer, step, value));
}

void cpm_siso_set(const CpmSiso *self, void *array, size_t step, size_t value, float number) {
    fill(self, array, place_of(self, &self->outer, step, value), 1, number);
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
        side->sources[place_of(self, side, step, value)] =
            (uint32_t)(other->count + constant_for_role(self, side, role, value));
    }
}

static void wire_pair(const CpmSiso *self, size_t place, size_t inner_value, size_t step,
                      size_t outer_value) {
    const size_t inner = place_of(self, &self->inner, place, inner_value);
    const size_t outer = place_of(self, &self->outer, step, outer_value);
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
    for (size_t place = 0, index = 0; place < self->inner.count / self->inner.values; place++) {
        const unsigned role = place < layout->slot_symbols ? layout->roles[place] : 0;
        if (role == CPM_DATA) {
            wire_data(self, mapper, place, index++);
        } else {
            wire_constant(self, &self->inner, place, role);
        }
    }
    for (size_t step = layout->code_steps; step < self->outer.count / self->outer.values; step++) {
        wire_constant(self, &self->outer, step, 0);
    }
    for (size_t i = 0; i < CONSTANTS; i++) {
        fill(self, self->inner.extrinsic, self->inner.count + i, 1, constants[i]);
        fill(self, self->outer.extrinsic, self->outer.count + i, 1, constants[i]);
    }
}

static bool link_side(const CpmSiso *self, Arena *arena, CpmSide *side, Error *error) {
    return self->layout->bit_wise ||
           (side->exchange = cpm_exchange_create(arena, side->sources, side->count, error));
}

bool cpm_siso_init(CpmSiso *self, Arena *arena, const CpmMapper *mapper, Error *error) {
    const CpmLayout *layout = mapper->layout;
    *self = (CpmSiso){
        .layout = layout,
        .detector = cpm_detector_create(arena, layout, error),
        .code = segment_app_create(arena, &layout->code, layout->frame_bits, error),
    };
    if (!arena_ok(arena, error)) {
        return false;
    }
    const SymbolBits mapping = {layout->modulation.symbol_bits, mapper->bits_of};
    const SymbolBits labels = {.count = layout->code.label_bits};
    self->inner = make_side(self, arena, mapping, cpm_detector_segments(self->detector));
    self->outer = make_side(self, arena, labels, segment_app_segments(self->code));
    if (!arena_ok(arena, error)) {
        return false;
    }
    wire(self, mapper);
    return link_side(self, arena, &self->inner, error) &&
           link_side(self, arena, &self->outer, error);
}

void cpm_siso_clear_priors(CpmSiso *self) {
    fill(self, self->outer.extrinsic, 0, self->outer.count, 1.0f);
}

static void exchange(const CpmSide *from, const CpmSide *to) {
    if (to->exchange) {
        cpm_exchange_run(to->exchange, from->extrinsic, to->prior);
    } else {
        order_gather_soft(to->sources, to->count, from->extrinsic, to->prior);
    }
}

static SegmentPass start_pass(const CpmSide *side, bool resume) {
    const size_t steps = side->segments->steps;
    if (side->symbol_rows) {
        app_join_bits(side->bits, side->prior, steps, side->symbol_rows);
        messages_pack(side->symbol_rows, (size_t)1 << side->bits.count, steps, side->symbols_prior);
    }
    return (SegmentPass){side->symbols_prior, side->symbols_extrinsic, resume};
}

static void end_pass(const CpmSide *side) {
    const size_t steps = side->segments->steps;
    if (side->symbol_rows) {
        messages_unpack(side->symbols_extrinsic, (size_t)1 << side->bits.count, steps,
                        side->symbol_rows);
        app_split_symbols(side->bits, side->symbol_rows, side->prior, steps, side->extrinsic);
    }
}

void cpm_siso_run_inner(CpmSiso *self, bool resume, cf32 *correlations) {
    exchange(&self->outer, &self->inner);
    cpm_detector_run(self->detector, start_pass(&self->inner, resume), correlations);
    end_pass(&self->inner);
    exchange(&self->inner, &self->outer);
}

void cpm_siso_run_outer(CpmSiso *self, bool resume) {
    segment_app_decode(self->code, start_pass(&self->outer, resume));
    end_pass(&self->outer);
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
    const CpmSide *outer = &self->outer;
    if (self->layout->bit_wise) {
        return logf(cpm_siso_get(self, outer->prior, step, bit));
    }
    float sums[2] = {0};
    for (size_t label = 0; label < outer->values; label++) {
        sums[label >> bit & 1] += cpm_siso_get(self, outer->prior, step, label);
    }
    return logf(sums[0] / sums[1]);
}

// Weighs down the labels that a bit's LLR speaks against.
static void weigh_labels(const CpmSiso *self, size_t step, unsigned bit, float llr) {
    const CpmSide *outer = &self->outer;
    const float weight = fmaxf(expf(-fabsf(llr)), APP_FLOOR);
    for (size_t label = 0; label < outer->values; label++) {
        if ((label >> bit & 1) != (llr < 0.0f)) {
            const float prior = cpm_siso_get(self, outer->prior, step, label);
            cpm_siso_set(self, outer->prior, step, label, fmaxf(prior * weight, APP_FLOOR));
        }
    }
}

void cpm_siso_take_llrs(CpmSiso *self, const CpmMapper *mapper, const float *llrs) {
    // An inner decoder that knows nothing leaves priors of 1, and those of the padding.
    fill(self, self->inner.extrinsic, 0, self->inner.count, 1.0f);
    exchange(&self->inner, &self->outer);
    for (size_t i = 0; i < mapper->code_bit_count; i++) {
        const size_t step = mapper->code_bits[i].step;
        const unsigned bit = mapper->code_bits[i].bit;
        if (self->layout->bit_wise) {
            cpm_siso_set(self, self->outer.prior, step, bit,
                         CLAMP(expf(llrs[i]), APP_FLOOR, 1.0f / APP_FLOOR));
        } else {
            weigh_labels(self, step, bit, llrs[i]);
        }
    }
}

static unsigned hard_label(const CpmSiso *self, size_t step) {
    const CpmSide *outer = &self->outer;
    const size_t first = place_of(self, outer, step, 0);
    const size_t lanes = outer->segments->lanes;
    unsigned label = 0;
    uint8_t best = 0;
    for (unsigned value = 0; value < outer->values; value++) {
        if (self->layout->bit_wise) {
            label |= (unsigned)(number_at(self, outer->prior, first + value * lanes) < 1.0f)
                     << value;
            continue;
        }
        const uint8_t byte =
            ((const uint8_t *)outer->prior)[first + message_place(0, lanes, 0, value)];
        label = byte > best ? value : label;
        best = MAX(best, byte);
    }
    return label;
}

void cpm_siso_hard_labels(const CpmSiso *self, size_t count, uint8_t *labels) {
    for (size_t step = 0; step < count; step++) {
        labels[step] = (uint8_t)hard_label(self, step);
    }
}
