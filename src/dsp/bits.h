// Between bytes and bits held one to a byte. The most significant bit comes first.
#pragma once

#include <stddef.h>
#include <stdint.h>

// Spare bits of the last byte become 0.
void bits_pack(const uint8_t *bits, size_t count, uint8_t *bytes);
void bits_unpack(const uint8_t *bytes, size_t count, uint8_t *bits);

// Bits in which two runs of packed bytes differ.
size_t bytes_distance(const uint8_t *a, const uint8_t *b, size_t byte_count);

// The same for bits that are one to a byte.
size_t bits_distance(const uint8_t *a, const uint8_t *b, size_t count);

// Eight frames may share an array of bytes, each in a bit plane. This sets the ones of one plane.
void bits_add_plane(const uint8_t *bits, size_t count, unsigned plane, uint8_t *planes);

// LLRs whose sign differs from their bit in that plane, where a negative one means 1.
size_t bits_count_wrong_signs(const int16_t *llrs, const uint8_t *planes, unsigned plane,
                              size_t count);
