#include "fec/block/reed_solomon.h"

#include <fec.h>
#include <string.h>

enum {
    FIELD_POLYNOMIAL = 0x43,
    FULL_SYMBOLS = (1 << RS_SYMBOL_BITS) - 1, // before shortening
    WORD_SYMBOLS = RS_WORD_BITS / RS_SYMBOL_BITS,
    DATA_SYMBOLS = RS_DATA_BITS / RS_SYMBOL_BITS,
};

ReedSolomon *reed_solomon_create(Arena *arena, Error *error) {
    void *codec = init_rs_char(RS_SYMBOL_BITS, FIELD_POLYNOMIAL, 1, 1, WORD_SYMBOLS - DATA_SYMBOLS,
                               FULL_SYMBOLS - WORD_SYMBOLS);
    ReedSolomon *self = arena_defer(arena, free_rs_char, codec);
    return arena_ok(arena, error) ? self : NULL;
}

static void join_symbols(const uint8_t *bits, size_t count, uint8_t *symbols) {
    for (size_t i = 0; i < count; i++) {
        unsigned symbol = 0;
        for (unsigned bit = 0; bit < RS_SYMBOL_BITS; bit++) {
            symbol = symbol << 1 | *bits++;
        }
        symbols[i] = (uint8_t)symbol;
    }
}

static void split_symbols(const uint8_t *symbols, size_t count, uint8_t *bits) {
    for (size_t i = 0; i < count; i++) {
        for (unsigned bit = RS_SYMBOL_BITS; bit-- > 0;) {
            *bits++ = symbols[i] >> bit & 1;
        }
    }
}

void reed_solomon_encode(ReedSolomon *self, const uint8_t *bits, size_t words, uint8_t *sent) {
    for (size_t word = 0; word < words; word++) {
        uint8_t symbols[WORD_SYMBOLS];
        join_symbols(bits + word * RS_DATA_BITS, DATA_SYMBOLS, symbols);
        encode_rs_char(self, symbols, symbols + DATA_SYMBOLS);
        split_symbols(symbols, WORD_SYMBOLS, sent + word * RS_WORD_BITS);
    }
}

void reed_solomon_decode(ReedSolomon *self, const uint8_t *heard, size_t words, uint8_t *bits) {
    for (size_t word = 0; word < words; word++, heard += RS_WORD_BITS, bits += RS_DATA_BITS) {
        uint8_t symbols[WORD_SYMBOLS];
        join_symbols(heard, WORD_SYMBOLS, symbols);
        if (decode_rs_char(self, symbols, NULL, 0) > 0) {
            split_symbols(symbols, DATA_SYMBOLS, bits);
        } else {
            memcpy(bits, heard, RS_DATA_BITS);
        }
    }
}
