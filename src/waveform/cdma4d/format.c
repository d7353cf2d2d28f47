// The four-dimensional signal of the paper's equation (1), at baseband:
//   s = (d1 - j·d3)·cr + (d2 - j·d4)·ci.
// The sequences are ours: user u has cr + j·ci = exp(j·(β·sin(2πt/7) + 2π·u·t/63)), t in chips.
#include "waveform/cdma4d/format.h"

#include "dsp/random.h"
#include "dsp/samples.h"
#include "waveform/cdma4d/coder.h"
#include "waveform/cdma4d/parts.h"
#include "waveform/cdma4d/soft_frame.h"

// J0(2β) = 0, which makes cr and ci of user 0 orthogonal, though they share one comb of bins.
#define BETA 2.7600390551
#define PERIOD_CHIPS 7.0
#define PILOT_SEED 4

// clang-format off
const KeySpec c4_format_keys[] = {
    {.name = "sequences.samples_per_chip", .type = KEY_INTEGER, .fallback = "2", .min = 2, .max = 8,
     .on_air = true, .help = "The paper has 8; 2 gives the same error rates."},
    {.name = "pilots.spacing", .type = KEY_INTEGER, .fallback = "16", .min = 2, .max = 64,
     .on_air = true, .help = "Data symbols between two pilot symbols."},
    {0},
};

const KeySpec c4_rake_keys[] = {
    {.name = "rake.fingers", .type = KEY_INTEGER, .fallback = "4", .min = 1, .max = C4_MAX_FINGERS,
     .help = "Most fingers for each user."},
    {.name = "rake.reach", .type = KEY_INTEGER, .fallback = "2", .min = 1, .max = 3,
     .help = "Chips before and after the strongest path in which paths are sought."},
    {0},
};
// clang-format on

enum {
    MIN_PILOTS = 4,
    LEAST_FRAME_BITS = 40, // the CRC and one byte
};

// User u lies on the bins that are u modulo 9, and its conjugate on those that are -u.
static void make_sequence(C4Format *self, unsigned user) {
    for (size_t n = 0; n < self->symbol_samples; n++) {
        const double chips = (double)n / (double)self->samples_per_chip;
        self->sequences[user][n] =
            phasor(BETA / TWO_PI * sin(TWO_PI * chips / PERIOD_CHIPS) + user * chips / C4_CHIPS);
        self->conjugates[user][n] = conjf(self->sequences[user][n]);
    }
}

// Pilots are the first and last symbol, and evenly spread between.
static void place_symbols(C4Format *self) {
    Random random = {PILOT_SEED};
    size_t pilot = 0;
    for (uint32_t place = 0; place < self->symbols; place++) {
        if (place == pilot * (self->symbols - 1) / (self->pilots - 1)) {
            self->pilot_draws[pilot] = random_next(&random);
            self->pilot_places[pilot++] = place;
        } else {
            self->data_places[place - pilot] = place;
        }
    }
}

// Returns the samples that the slot then lasts.
static size_t lay_out_slot(C4Format *self, size_t pilot_spacing) {
    self->data_symbols = self->words * self->word_symbols;
    self->pilots = MAX(divide_up(self->data_symbols, pilot_spacing) + 1, MIN_PILOTS);
    self->symbols = self->data_symbols + self->pilots;
    return self->symbols * self->symbol_samples;
}

static bool read_slot(C4Format *self, const Settings *settings, Error *error) {
    self->samples_per_chip = settings_unsigned(settings, "sequences.samples_per_chip");
    self->symbol_samples = C4_CHIPS * self->samples_per_chip;
    self->words = settings_unsigned(settings, "code.words");
    self->word_symbols = divide_up(self->code->code_bits, C4_DIMENSIONS);
    const size_t spacing = settings_unsigned(settings, "pilots.spacing");
    const bool has_own_matrix = *settings_text(settings, "code.alist");
    if (has_own_matrix) {
        self->words = MAX(self->words, divide_up(LEAST_FRAME_BITS, self->code->data_bits));
    }
    size_t samples = lay_out_slot(self, spacing);
    while (has_own_matrix && self->words > 1 && samples > MAX_SLOT_SAMPLES) {
        self->words--;
        samples = lay_out_slot(self, spacing);
    }
    return samples <= MAX_SLOT_SAMPLES ||
           settings_refuse(settings, "code.words", error,
                           "with words of %zu bits a frame would last %zu samples, past the limit "
                           "of %d",
                           self->code->code_bits, samples, MAX_SLOT_SAMPLES);
}

static bool make_symbols(C4Format *self, Arena *arena, Error *error) {
    self->data_places = ARENA_NEW(arena, uint32_t, self->data_symbols);
    self->pilot_places = ARENA_NEW(arena, uint32_t, self->pilots);
    self->pilot_draws = ARENA_NEW(arena, uint64_t, self->pilots);
    for (unsigned user = 0; user < C4_USERS; user++) {
        self->sequences[user] = ARENA_NEW(arena, cf32, self->symbol_samples);
        self->conjugates[user] = ARENA_NEW(arena, cf32, self->symbol_samples);
        if (!arena_ok(arena, error)) {
            return false;
        }
        make_sequence(self, user);
    }
    place_symbols(self);
    return true;
}

static bool make_estimator_tables(C4Format *self, Arena *arena, const Settings *settings,
                                  Error *error) {
    self->max_fingers = settings_unsigned(settings, "rake.fingers");
    self->max_terms = MIN(self->pilots / 2, C4_MAX_TERMS);
    self->delays = 4 * settings_unsigned(settings, "rake.reach") + 1;
    self->delay_step = self->samples_per_chip / 2;
    self->cosines = ARENA_NEW(arena, float, self->symbols);
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (size_t place = 0; place < self->symbols; place++) {
        const double pilot = (double)(place * (self->pilots - 1)) / (double)(self->symbols - 1);
        self->cosines[place] = (float)cos(M_PI * (pilot + 0.5) / (double)self->pilots);
    }
    const size_t length = self->symbol_samples;
    for (unsigned user = 0; user < C4_USERS; user++) {
        const cf32 *c = self->sequences[user];
        for (size_t apart = 0, shift = 0; apart < self->delays;
             apart++, shift += self->delay_step) {
            self->overlaps[user][apart] = (samples_correlate(c + shift, c, length - shift) +
                                           samples_correlate(c, c + length - shift, shift)) /
                                          (float)length;
        }
    }
    return true;
}

static const void *create(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error) {
    C4Format *self = ARENA_NEW(arena, C4Format, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    uint32_t matrix_hash = 0;
    self->code = c4_code_create(arena, settings, &matrix_hash, error);
    if (!self->code || !read_slot(self, settings, error) || !make_symbols(self, arena, error) ||
        !make_estimator_tables(self, arena, settings, error)) {
        return NULL;
    }
    const size_t slot_samples = self->symbols * self->symbol_samples;
    *shape = (WaveformShape){
        .frame_bits = self->words * self->code->data_bits,
        .code_bits = c4_frame_code_bits(self),
        .soft_frame_bytes = c4_frame_code_bits(self) * sizeof(float),
        .slot_samples = slot_samples,
        .margin_samples = C4_MARGIN_CHIPS * self->samples_per_chip,
        .batch_frames = C4_BATCH_FRAMES,
        .max_users = C4_USERS,
        .iterative = c4_code_iterates(settings),
        .separable_users = true,
        .samples_per_chip = (double)self->samples_per_chip,
        .bandwidth = 1.28 / (double)self->samples_per_chip,
        .lobe_spacing = 1.0 / (PERIOD_CHIPS * (double)self->samples_per_chip),
        .file_hash = matrix_hash,
        // The estimator turns out what carrier is left, up to a hundredth of a cycle a symbol.
        .frequency_tolerance = 0.01 / (double)self->symbol_samples,
        .clock_tolerance = 0.2 * (double)self->samples_per_chip / (double)slot_samples,
    };
    return self;
}

static SlotPower power(const void *shared, unsigned users) {
    const C4Format *self = shared;
    const double word_energy = (double)(self->word_symbols * self->symbol_samples) / users;
    return (SlotPower){.bit_energy = word_energy / (double)self->code->data_bits,
                       .crest = sqrt(2.0 * users)};
}

const FormatOperations c4_format_operations = {
    .create = create,
    .power = power,
    .combine = c4_soft_frame_combine,
};

void c4_add_symbol(const C4Format *format, unsigned user, unsigned label, float amplitude,
                   size_t place, cf32 *slot) {
    float d[C4_DIMENSIONS];
    for (unsigned k = 0; k < C4_DIMENSIONS; k++) {
        d[k] = amplitude * (float)(1 - 2 * (int)(label >> k & 1));
    }
    const float *restrict c = (const float *)format->sequences[user];
    float *restrict out = (float *)(slot + place * format->symbol_samples);
    for (size_t n = 0; n < 2 * format->symbol_samples; n += 2) {
        out[n] += d[0] * c[n] + d[1] * c[n + 1];
        out[n + 1] -= d[2] * c[n] + d[3] * c[n + 1];
    }
}

C4Correlation c4_correlate(const C4Format *format, unsigned user, const cf32 *symbol) {
    const cf32 direct = samples_correlate(symbol, format->sequences[user], format->symbol_samples);
    const cf32 mirror = samples_correlate(symbol, format->conjugates[user], format->symbol_samples);
    return (C4Correlation){0.5f * (direct + mirror), make_complex(0.0f, 0.5f) * (direct - mirror)};
}
