// The profile keys of a waveform that carries the codes of ldpc.h.
#pragma once

#include "base/settings.h"
#include "fec/ldpc/ldpc.h"

extern const KeySpec ldpc_keys[];

// A code that only encodes. Its copies decode as the keys say.
WordCode *ldpc_from_settings(Arena *arena, const CheckMatrix *matrix, const Settings *settings,
                             Error *error);
