// Between bytes and bits held one to a byte. The most significant bit comes first.
#pragma once

#include <stddef.h>
#include <stdint.h>

// Spare bits of the last byte become 0.
void bits_pack(const uint8_t *bits, size_t count, uint8_t *bytes);
void bits_unpack(const uint8_t *bytes, size_t count, uint8_t *bits);

// Bits in which two runs of packed bytes differ.
size_t bytes_distance(const uint8_t *a, const uint8_t *b, size_t byte_count);
