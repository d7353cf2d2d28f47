// A frame's bits: payload, CRC-32 and zeros up to the waveform's length, all scrambled.
// The test pattern is a payload of zeros, which the scrambler makes differ in every frame.
#pragma once

#include "modem/format/header.h"

enum {
    FRAME_CRC_BITS = 32
};

size_t frame_payload_bytes(size_t frame_bits);

// The scrambler's seed for one user's frame in one slot. It depends on both and on the header, so
// no frame passes in a wrong place. A packet is the exception: it is the same code word wherever it
// is sent again, so that its receptions can be combined.
uint64_t frame_seed(const BurstHeader *header, size_t slot, unsigned user);

typedef struct Framer Framer;

Framer *framer_create(Arena *arena, size_t frame_bits, Error *error);

// A payload shorter than the frame's is padded with zeros; NULL is the test pattern.
void framer_build(Framer *self, uint64_t seed, const uint8_t *payload, size_t length,
                  uint8_t *bits);

// Descrambles a decoder's decisions into `bytes`, which has room for frame_bits and starts with
// the payload. True if the CRC holds and the spare bits are zero.
bool framer_open(const Framer *self, uint64_t seed, const uint8_t *bits, uint8_t *bytes);

// Bits in which an opened frame differs from the test pattern.
size_t framer_pattern_errors(const Framer *self, const uint8_t *bytes);
