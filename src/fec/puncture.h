// Puncturing patterns. A pattern has one row for each output of the encoder and one column for each
// step of its period, as in "110/101"; a 1 marks a bit that is sent.
#pragma once

#include "base/numeric.h"

// Returns how many bits of `steps` steps are sent. Unless `order` is NULL, it gets their places in
// the code word: see fec/bit_order.h.
size_t puncture_order(const char *pattern, size_t steps, uint32_t *order);
