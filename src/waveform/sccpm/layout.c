#include "waveform/sccpm/layout.h"

#include <string.h>

#include "dsp/random.h"

enum {
    MAX_CODED_FRAME_BITS = 1 << 16,
    MAX_SLOT_BRANCHES = 1 << 26, // the detector keeps at most 4 bytes for each
    PILOT_SEED = 1,
};

// clang-format off
const KeySpec cpm_layout_keys[] = {
    {.name = "code.generators", .type = KEY_CHOICE, .fallback = "7,5",
     .choices = "7,5|15,17|53,75|rate-2/3|none", .on_air = true,
     .help = "The outer code: octal generators of rate 1/2, the four-state code of rate 2/3, "
             "or none."},
    {.name = "code.frame_bits", .type = KEY_INTEGER, .fallback = "4096", .min = 64,
     .max = MAX_CODED_FRAME_BITS, .on_air = true,
     .help = "Bits N that enter the encoder, the CRC among them; even at rate 2/3."},
    {.name = "interleaver.unit", .type = KEY_CHOICE, .fallback = "symbol", .choices = "symbol|bit",
     .on_air = true, .help = "What is interleaved and exchanged between the decoders. `symbol` "
                             "needs a code that gives one symbol's bits in each step. Binary "
                             "and uncoded links are always bit-wise."},
    {.name = "pilots.spacing", .type = KEY_INTEGER, .fallback = "0", .min = 0,
     .max = MAX_CODED_FRAME_BITS, .on_air = true,
     .help = "About this many data symbols lie between two pilot blocks: at least "
             "pilots.symbols, or 0 for no pilots."},
    {.name = "pilots.symbols", .type = KEY_INTEGER, .fallback = "16", .min = 8, .max = 64,
     .on_air = true, .help = "Known symbols in a pilot block."},
    {0},
};
// clang-format on

static Trellis chosen_code(const Settings *settings) {
    static const ConvCode codes[][TRELLIS_MAX_INPUT_BITS] = {
        {{3, 2, {07, 05}}},   {{4, 2, {015, 017}}},
        {{6, 2, {053, 075}}}, {{2, 3, {3, 1, 3}}, {2, 3, {1, 2, 2}}}, // [1+D D 1+D; D 1 1]
        {{1, 1, {1}}}, // none: each bit is its own label
    };
    const ConvCode *rows = codes[settings_choice(settings, "code.generators")];
    return trellis_from_rows(rows, rows[1].outputs ? 2 : 1);
}

static size_t forcing_symbols(const CpmModulation *modulation) {
    return divide_up(modulation->phases - 1, modulation->symbols - 1);
}

// The second half mirrors the first, so that the mean frequency is 0 and a delay does not look like
// a phase.
static void write_pilots(const CpmLayout *self, uint8_t *pilots) {
    const unsigned symbols = self->modulation.symbols;
    Random random = {PILOT_SEED};
    for (size_t i = 0; 2 * i < self->pilot_symbols; i++) {
        const unsigned symbol = random_below(&random, symbols);
        pilots[self->pilot_symbols - 1 - i] = (uint8_t)(symbols - 1 - symbol);
        pilots[i] = (uint8_t)symbol;
    }
}

// The roles start as known zeros.
static void assign_roles(const CpmLayout *self) {
    const size_t forcing = forcing_symbols(&self->modulation);
    size_t place = 0;
    size_t data = 0;
    for (size_t block = 0; block < self->pilot_blocks; block++) {
        const size_t run = block * self->data_symbols / (self->pilot_blocks - 1) - data;
        memset(self->roles + place, CPM_DATA, run);
        memset(self->roles + place + run, CPM_FORCING, forcing);
        self->pilot_starts[block] = place + run + forcing + self->modulation.memory;
        write_pilots(self, self->roles + self->pilot_starts[block]);
        place = self->pilot_starts[block] + self->pilot_symbols;
        data += run;
    }
    const size_t run = self->data_symbols - data;
    memset(self->roles + place, CPM_DATA, run);
    memset(self->roles + place + run, CPM_FORCING, forcing);
}

static bool check_code(const CpmLayout *self, const Settings *settings, Error *error) {
    const CpmModulation *modulation = &self->modulation;
    if (!self->bit_wise && self->code.label_bits != modulation->symbol_bits) {
        return settings_refuse(settings, "code.generators", error,
                               "gives %u bits a step, but a symbol holds %u; set cpm.alphabet = "
                               "%u, or interleaver.unit = bit",
                               self->code.label_bits, modulation->symbol_bits,
                               1u << self->code.label_bits);
    }
    return self->frame_bits % self->code.input_bits == 0 ||
           settings_refuse(settings, "code.frame_bits", error, "must be even for this code");
}

static bool check_slot(const CpmLayout *self, const Settings *settings, Error *error) {
    const size_t spacing = settings_unsigned(settings, "pilots.spacing");
    if (spacing > 0 && spacing < self->pilot_symbols) {
        return settings_refuse(settings, "pilots.spacing", error,
                               "must be 0, or at least pilots.symbols, which is %zu",
                               self->pilot_symbols);
    }
    if (spacing == 0 && settings_unsigned(settings, "burst.marker") == 0) {
        return settings_refuse(settings, "burst.marker", error,
                               "the carrier phase needs midambles, or pilots (pilots.spacing)");
    }
    const size_t branches = self->modulation.states * self->modulation.symbols;
    return branches * self->slot_symbols <= MAX_SLOT_BRANCHES ||
           settings_refuse(settings, "code.frame_bits", error,
                           "makes %zu symbols of a trellis with %zu branches; the limit is %d "
                           "branches a frame, which is %zu symbols",
                           self->slot_symbols, branches, MAX_SLOT_BRANCHES,
                           MAX_SLOT_BRANCHES / branches);
}

bool cpm_layout_read(CpmLayout *self, Arena *arena, const Settings *settings, Error *error) {
    *self = (CpmLayout){.code = chosen_code(settings),
                        .bit_wise = settings_choice(settings, "interleaver.unit") == 1,
                        .frame_bits = settings_unsigned(settings, "code.frame_bits"),
                        .pilot_symbols = settings_unsigned(settings, "pilots.symbols")};
    const CpmModulation *modulation = &self->modulation;
    if (!cpm_modulation_read(&self->modulation, arena, settings, error)) {
        return false;
    }
    self->bit_wise |= modulation->symbol_bits == 1 || !cpm_is_coded(self);
    if (!check_code(self, settings, error)) {
        return false;
    }
    const size_t spacing = settings_unsigned(settings, "pilots.spacing");
    const size_t closing = forcing_symbols(modulation) + modulation->memory;
    self->code_steps = trellis_steps(&self->code, self->frame_bits);
    self->data_symbols =
        divide_up(self->code_steps * self->code.label_bits, modulation->symbol_bits);
    self->pilot_blocks = spacing ? 1 + MAX(1, (self->data_symbols + spacing / 2) / spacing) : 0;
    self->slot_symbols = round_up(
        self->data_symbols + self->pilot_blocks * (closing + self->pilot_symbols) + closing, 2);
    self->rest_phase =
        (unsigned)(self->slot_symbols / 2 * (modulation->symbols - 1) % modulation->phases);
    if (!check_slot(self, settings, error)) {
        return false;
    }
    self->roles = ARENA_NEW(arena, uint8_t, self->slot_symbols);
    self->pilot_starts = ARENA_NEW(arena, size_t, self->pilot_blocks + 1);
    if (!arena_ok(arena, error)) {
        return false;
    }
    assign_roles(self);
    return true;
}

void cpm_fill_slot(const CpmLayout *self, const uint8_t *data, uint8_t *slot) {
    const unsigned phases = self->modulation.phases;
    const uint8_t *roles = self->roles;
    unsigned sum = 0;
    for (size_t place = 0, end = self->slot_symbols; place < end; place++) {
        unsigned symbol = roles[place];
        if (symbol == CPM_DATA) {
            symbol = *data++;
        } else if (symbol == CPM_FORCING) {
            const unsigned missing = (self->rest_phase + phases - sum % phases) % phases;
            symbol = MIN(missing, self->modulation.symbols - 1);
        }
        slot[place] = (uint8_t)symbol;
        sum += symbol;
    }
}
