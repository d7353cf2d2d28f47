// Soft decisions on CPM samples, without the code, for the equaliser.
#pragma once

#include "waveform/equaliser.h"
#include "waveform/sccpm/format.h"

Equaliser *cpm_equaliser_create(Arena *arena, const CpmFormat *format, Error *error);
