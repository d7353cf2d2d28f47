#include "modem/format/preamble.h"

#include <string.h>

#include "modem/format/known_signals.h"

const ConvCode header_code = {7, 2, {0133, 0171}};

size_t header_symbol_count(AirFormat format) {
    return format == AIR_FORMAT_1 ? MAX_HEADER_SYMBOLS : MAX_HEADER_SYMBOLS / 2;
}

size_t preamble_header_samples(AirFormat format, size_t chirp_samples) {
    return (PREAMBLE_CHIRPS + header_symbol_count(format) / SYMBOLS_PER_CHIRP) * chirp_samples;
}

static size_t chip_count(const Preamble *self) {
    return (SYNC_SYMBOLS + header_symbol_count(self->format)) * self->symbol_chips;
}

Preamble *preamble_reserve(Arena *arena, AirFormat format, size_t chirp_samples, Error *error) {
    Preamble *self = ARENA_NEW(arena, Preamble, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Preamble){.format = format,
                       .chirp_samples = chirp_samples,
                       .symbol_chips = chirp_samples / SYMBOLS_PER_CHIRP / 2,
                       .chirps = ARENA_NEW(arena, cf32, 2 * chirp_samples)};
    self->cover = ARENA_NEW(arena, cf32, chip_count(self));
    self->chips = ARENA_NEW(arena, cf32, chip_count(self));
    return arena_ok(arena, error) ? self : NULL;
}

void preamble_prepare(Preamble *self) {
    for (size_t n = 0; n < self->chirp_samples; n++) {
        self->chirps[n] = chirp_sample(self->chirp_samples, (ptrdiff_t)n);
        self->chirps[self->chirp_samples + n] = conjf(self->chirps[n]);
    }
    msk_cover(self->format == AIR_FORMAT_1 ? COVER_HEADER : COVER_SHORT_HEADER, self->cover,
              chip_count(self));
}

Preamble *preamble_create(Arena *arena, AirFormat format, size_t chirp_samples, Error *error) {
    Preamble *self = preamble_reserve(arena, format, chirp_samples, error);
    if (self) {
        preamble_prepare(self);
    }
    return self;
}

void preamble_modulate(const Preamble *self, cf32 *out) {
    memcpy(out, self->chirps, 2 * self->chirp_samples * sizeof *out);
    msk_modulate(self->cover, SYNC_SYMBOLS * self->symbol_chips, out + 2 * self->chirp_samples);
}

void header_symbols(const BurstHeader *header, unsigned *symbols) {
    const size_t count = header_symbol_count(header_format(header));
    uint8_t bits[MAX_HEADER_BITS];
    uint8_t code_bits[MAX_HEADER_CODE_BITS];
    header_pack(header, bits);
    conv_encode(&header_code, bits, header_bits(header_format(header)), code_bits);
    memset(symbols, 0, count * sizeof *symbols);
    for (size_t c = 0; c < count * WALSH_BITS; c++) {
        symbols[c % count] |= code_bits[c] << (c / count);
    }
}

void preamble_modulate_with_header(Preamble *self, const BurstHeader *header, cf32 *out) {
    unsigned symbols[MAX_WALSH_SYMBOLS] = {0};
    header_symbols(header, symbols + SYNC_SYMBOLS);
    const size_t repeats = self->symbol_chips / WALSH_SIZE;
    size_t chip = 0;
    for (size_t s = 0; s < SYNC_SYMBOLS + header_symbol_count(self->format); s++) {
        for (unsigned k = 0; k < WALSH_SIZE; k++) {
            const float sign = (float)(1 - 2 * __builtin_parity(symbols[s] & k));
            for (size_t r = 0; r < repeats; r++, chip++) {
                self->chips[chip] = sign * self->cover[chip];
            }
        }
    }
    memcpy(out, self->chirps, 2 * self->chirp_samples * sizeof *out);
    msk_modulate(self->chips, chip, out + 2 * self->chirp_samples);
}

cf32 *midamble_create(Arena *arena, size_t samples, Error *error) {
    cf32 *midamble = ARENA_NEW(arena, cf32, samples);
    cf32 *chips = ARENA_NEW(arena, cf32, samples / 2);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    if (samples > 0) {
        msk_cover(COVER_MIDAMBLE, chips, samples / 2);
        msk_modulate(chips, samples / 2, midamble);
    }
    return midamble;
}
