#include "modem/format/preamble.h"

#include <string.h>

#include "modem/format/known_signals.h"

const ConvCode header_code = {7, 2, {0133, 0171}};

Preamble *preamble_create(Arena *arena, size_t chirp_samples, Error *error) {
    const size_t symbol_chips = chirp_samples / SYMBOLS_PER_CHIRP / 2;
    Preamble *self = ARENA_NEW(arena, Preamble, 1);
    cf32 *chirps = ARENA_NEW(arena, cf32, 2 * chirp_samples);
    cf32 *cover = ARENA_NEW(arena, cf32, WALSH_SYMBOLS * symbol_chips);
    cf32 *chips = ARENA_NEW(arena, cf32, WALSH_SYMBOLS * symbol_chips);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Preamble){chirp_samples, symbol_chips, chirps, cover, chips};
    for (size_t n = 0; n < chirp_samples; n++) {
        chirps[n] = chirp_sample(chirp_samples, (ptrdiff_t)n);
        chirps[chirp_samples + n] = conjf(chirps[n]);
    }
    msk_cover(COVER_HEADER, cover, WALSH_SYMBOLS * symbol_chips);
    return self;
}

void preamble_modulate(const Preamble *self, cf32 *out) {
    memcpy(out, self->chirps, 2 * self->chirp_samples * sizeof *out);
    msk_modulate(self->cover, SYNC_SYMBOLS * self->symbol_chips, out + 2 * self->chirp_samples);
}

void header_symbols(const BurstHeader *header, unsigned *symbols) {
    uint8_t bits[HEADER_BITS];
    uint8_t code_bits[HEADER_CODE_BITS];
    header_pack(header, bits);
    conv_encode(&header_code, bits, HEADER_BITS, code_bits);
    memset(symbols, 0, HEADER_SYMBOLS * sizeof *symbols);
    for (size_t c = 0; c < HEADER_CODE_BITS; c++) {
        symbols[c % HEADER_SYMBOLS] |= code_bits[c] << (c / HEADER_SYMBOLS);
    }
}

void preamble_modulate_with_header(Preamble *self, const BurstHeader *header, cf32 *out) {
    unsigned symbols[WALSH_SYMBOLS] = {0};
    header_symbols(header, symbols + SYNC_SYMBOLS);
    const size_t repeats = self->symbol_chips / WALSH_SIZE;
    size_t chip = 0;
    for (size_t s = 0; s < WALSH_SYMBOLS; s++) {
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
