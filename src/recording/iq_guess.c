// The right type describes the bytes most briefly. As integers of b bits with a Gaussian spread of
// σ steps they need log2(4.13·σ)/b of their bits, and nearly all of them under a wrong type.
// Floats show by their exponents, which keep to a narrow range.
#include "recording/iq_guess.h"

#include "recording/gnuradio_meta.h"

#define CLEAR_SAVING 0.04 // of the bits

enum {
    PIECE_SAMPLES = 64
};

typedef struct Guess {
    const char *name;
    IqEncoding encoding;
} Guess;

bool iq_bytes_are_clipped(IqEncoding encoding, const uint8_t *bytes, size_t count) {
    size_t counts[256] = {0};
    for (size_t i = 0; encoding.bits == 8 && i < count; i++) {
        counts[bytes[i] ^ (encoding.number == IQ_SIGNED ? 0x80 : 0)]++;
    }
    size_t middle = 0;
    for (size_t value = 64; value < 192; value++) {
        middle += counts[value];
    }
    const size_t at_ends = MIN(counts[0] + counts[1], counts[255] + counts[254]);
    return middle > 0 && at_ends > 4 * (counts[2] + counts[253] + 1);
}

static double share_of_bits(IqEncoding encoding, const uint8_t *bytes, size_t count) {
    const size_t piece_bytes = PIECE_SAMPLES * iq_sample_bytes(encoding);
    double squares = 0.0;
    size_t parts = 0;
    size_t wild = 0;
    for (size_t start = 0; start + piece_bytes <= count; start += piece_bytes) {
        cf32 piece[PIECE_SAMPLES];
        iq_decode(encoding, bytes + start, piece, PIECE_SAMPLES);
        for (size_t n = 0; n < 2 * PIECE_SAMPLES; n++) {
            const double size = fabsf(((const float *)piece)[n]);
            squares += size * size;
            parts += size != 0.0 || encoding.number != IQ_FLOAT;
            wild += size != 0.0 && !(size > 1e-18 && size < 1e10);
        }
    }
    if (encoding.number == IQ_FLOAT) {
        // Doubles pass as floats only in every other word, but floats can pass as doubles.
        const double brief = encoding.bits == 32 ? 0.0 : CLEAR_SAVING;
        return parts > 0 && wild <= parts / 16 ? brief : 2.0;
    }
    const double steps = ldexp(sqrt(squares / (double)parts), (int)encoding.bits - 1);
    return log2(4.13 * fmax(steps, 1.0)) / encoding.bits;
}

const char *iq_guess_format(IqEncoding labelled, const uint8_t *bytes, size_t count) {
    static const Guess guesses[] = {
        {"cf32", {.number = IQ_FLOAT, .bits = 32}},
        {"cf64", {.number = IQ_FLOAT, .bits = 64}},
        {"cs16", {.number = IQ_SIGNED, .bits = 16}},
        {"cs8", {.number = IQ_SIGNED, .bits = 8}},
        {"cu8", {.number = IQ_UNSIGNED, .bits = 8}},
        {"big-endian cs16", {.number = IQ_SIGNED, .bits = 16, .big_endian = true}},
    };
    if (gnuradio_starts_header(bytes, count)) {
        return "gnuradio";
    }
    if (iq_bytes_are_clipped(labelled, bytes, count)) {
        return NULL;
    }
    const char *best = NULL;
    double least = fmin(share_of_bits(labelled, bytes, count), 1.0) - CLEAR_SAVING;
    for (const Guess *guess = guesses; guess < guesses + COUNT_OF(guesses); guess++) {
        const double share = share_of_bits(guess->encoding, bytes, count);
        best = share < least ? guess->name : best;
        least = fmin(least, share);
    }
    return best;
}
