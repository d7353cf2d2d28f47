// The code that a 4D profile's keys describe.
#pragma once

#include "base/settings.h"
#include "fec/word_code.h"

extern const KeySpec c4_code_keys[];

// It has no room to decode: modulators and decoders work on copies.
// `matrix_hash` gets a hash of the matrix if it came from a file, and otherwise stays as it is.
WordCode *c4_code_create(Arena *arena, const Settings *settings, uint32_t *matrix_hash,
                         Error *error);

bool c4_code_iterates(const Settings *settings);
