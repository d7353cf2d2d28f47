#include "waveform/sccpm/mapper.h"

#include "dsp/random.h"
#include "fec/interleaver.h"

enum {
    MAX_SPREAD = 256 // √(length/2) of the longest interleaver
};

typedef enum Schedule {
    SCHEDULE_FIXED,
    SCHEDULE_PERIODIC,
    SCHEDULE_RANDOM,
} Schedule;

// clang-format off
const KeySpec cpm_mapper_keys[] = {
    {.name = "interleaver.spread", .type = KEY_INTEGER, .fallback = "0", .min = 0, .max = MAX_SPREAD,
     .on_air = true, .help = "S of the S-random interleaver, at most the root of half its length; "
                             "0 for half the root of its length."},
    {.name = "interleaver.seed", .type = KEY_INTEGER, .fallback = "1", .min = 0, .max = 1e9,
     .on_air = true, .help = "Seed of the interleaver and of a random schedule of bit orders."},
    {.name = "mapping.type", .type = KEY_CHOICE, .fallback = "natural", .choices = "natural|gray",
     .on_air = true, .help = "From a symbol's bits to its frequency."},
    {.name = "mapping.bit_orders", .type = KEY_LIST, .fallback = "21", .min = 12, .max = 321,
     .on_air = true, .help = "Symbol-wise only: the code bits in a symbol, the most significant "
                             "first, such as `21` or `123 213 231`. Up to 24 orders."},
    {.name = "mapping.schedule", .type = KEY_CHOICE, .fallback = "fixed",
     .choices = "fixed|periodic|random", .on_air = true,
     .help = "Whether symbols take the one bit order, several in turn, or one of several "
             "at random."},
    {0},
};
// clang-format on

// False unless the decimal digits of `digits` name each code bit once.
static bool fill_table(const CpmMapper *self, unsigned digits, uint8_t *table) {
    const CpmModulation *modulation = &self->layout->modulation;
    unsigned bits[CPM_MAX_SYMBOLS] = {0};
    unsigned named = 0;
    for (unsigned bit = 0; bit < modulation->symbol_bits; bit++, digits /= 10) {
        const unsigned mask = 1u << digits % 10 >> 1;
        for (unsigned label = 0; label < modulation->symbols; label++) {
            bits[label] |= label & mask ? 1u << bit : 0;
        }
        named |= mask;
    }
    for (unsigned label = 0; label < modulation->symbols; label++) {
        table[label] = self->symbol_of[bits[label]];
    }
    return digits == 0 && named == modulation->symbols - 1;
}

static bool read_bit_orders(CpmMapper *self, const Settings *settings, Error *error) {
    const double *orders = NULL;
    const size_t count = settings_list(settings, "mapping.bit_orders", &orders);
    const Schedule schedule = settings_choice(settings, "mapping.schedule");
    if (count == 0 || count > CPM_MAX_BIT_ORDERS) {
        return settings_refuse(settings, "mapping.bit_orders", error, "must hold 1 to %d orders",
                               CPM_MAX_BIT_ORDERS);
    }
    for (size_t i = 0; i < count; i++) {
        if (orders[i] != rint(orders[i]) ||
            !fill_table(self, (unsigned)orders[i], self->tables[i])) {
            return settings_refuse(settings, "mapping.bit_orders", error,
                                   "each order must name every code bit once, as in %s",
                                   self->layout->code.label_bits == 2 ? "21" : "231");
        }
    }
    if (schedule == SCHEDULE_FIXED && count > 1) {
        return settings_refuse(settings, "mapping.schedule", error,
                               "%zu bit orders need periodic or random", count);
    }
    Random random = {settings_unsigned(settings, "interleaver.seed")};
    for (size_t i = 0; i < self->order_count; i++) {
        self->schedule[i] =
            (uint8_t)(schedule == SCHEDULE_RANDOM ? random_below(&random, (uint32_t)count)
                                                  : i % count);
    }
    return true;
}

static void list_code_bits(CpmMapper *self) {
    const uint32_t width = self->layout->code.label_bits;
    for (uint32_t i = 0; i < self->code_bit_count; i++) {
        const uint32_t place =
            self->layout->bit_wise ? self->order[i] : self->order[i / width] * width + i % width;
        self->code_bits[i] = (CpmCodeBit){place / width, (uint8_t)(place % width)};
    }
}

bool cpm_mapper_read(CpmMapper *self, Arena *arena, const CpmLayout *layout,
                     const Settings *settings, Error *error) {
    const size_t count = layout->code_steps * (layout->bit_wise ? layout->code.label_bits : 1);
    const size_t code_bits = layout->code_steps * layout->code.label_bits;
    *self = (CpmMapper){.layout = layout,
                        .order = ARENA_NEW(arena, uint32_t, count),
                        .order_count = count,
                        .code_bits = ARENA_NEW(arena, CpmCodeBit, code_bits),
                        .code_bit_count = code_bits,
                        .schedule = ARENA_NEW(arena, uint8_t, layout->data_symbols)};
    const bool gray = settings_choice(settings, "mapping.type") == 1;
    for (unsigned symbol = 0; symbol < layout->modulation.symbols; symbol++) {
        self->bits_of[symbol] = (uint8_t)(gray ? symbol ^ symbol >> 1 : symbol);
        self->symbol_of[self->bits_of[symbol]] = (uint8_t)symbol;
    }
    if (!arena_ok(arena, error) || (!layout->bit_wise && !read_bit_orders(self, settings, error))) {
        return false;
    }
    const unsigned given = settings_unsigned(settings, "interleaver.spread");
    const unsigned spread = given ? given : (unsigned)(0.5 * sqrt((double)count));
    Error cause;
    if (!interleaver_s_random(arena, self->order, count, spread,
                              settings_unsigned(settings, "interleaver.seed"), &cause)) {
        return arena_ok(arena, error) &&
               settings_refuse(settings, "interleaver.spread", error, "%s", cause.message);
    }
    list_code_bits(self);
    return true;
}

static void map_bits(const CpmMapper *self, const uint8_t *labels, uint8_t *symbols) {
    const CpmLayout *layout = self->layout;
    const unsigned label_bits = layout->code.label_bits;
    for (size_t i = 0, sent = 0; i < layout->data_symbols; i++) {
        unsigned bits = 0;
        for (unsigned bit = 0; bit < layout->modulation.symbol_bits; bit++, sent++) {
            bits <<= 1;
            if (sent < self->order_count) {
                const uint32_t place = self->order[sent];
                bits |= labels[place / label_bits] >> place % label_bits & 1;
            }
        }
        symbols[i] = self->symbol_of[bits];
    }
}

void cpm_map(const CpmMapper *self, const uint8_t *labels, uint8_t *symbols) {
    if (self->layout->bit_wise) {
        map_bits(self, labels, symbols);
        return;
    }
    for (size_t i = 0; i < self->order_count; i++) {
        symbols[i] = self->tables[self->schedule[i]][labels[self->order[i]]];
    }
}
