#include "waveform/cdma4d/format.h"

#include "dsp/random.h"
#include "dsp/samples.h"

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
// clang-format on

enum {
    MIN_PILOTS = 4
};

size_t c4_slot_symbols(const Settings *settings, size_t data_symbols) {
    const size_t gaps = divide_up(data_symbols, settings_unsigned(settings, "pilots.spacing"));
    return data_symbols + MAX(gaps + 1, MIN_PILOTS);
}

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

C4Format *c4_format_create(Arena *arena, const Settings *settings, size_t data_symbols,
                           Error *error) {
    C4Format *self = ARENA_NEW(arena, C4Format, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->samples_per_chip = settings_unsigned(settings, "sequences.samples_per_chip");
    self->symbol_samples = C4_CHIPS * self->samples_per_chip;
    self->data_symbols = data_symbols;
    self->symbols = c4_slot_symbols(settings, data_symbols);
    self->pilots = self->symbols - data_symbols;
    self->data_places = ARENA_NEW(arena, uint32_t, data_symbols);
    self->pilot_places = ARENA_NEW(arena, uint32_t, self->pilots);
    self->pilot_draws = ARENA_NEW(arena, uint64_t, self->pilots);
    for (unsigned user = 0; user < C4_USERS; user++) {
        self->sequences[user] = ARENA_NEW(arena, cf32, self->symbol_samples);
        self->conjugates[user] = ARENA_NEW(arena, cf32, self->symbol_samples);
        if (!arena_ok(arena, error)) {
            return NULL;
        }
        make_sequence(self, user);
    }
    place_symbols(self);
    return self;
}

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
