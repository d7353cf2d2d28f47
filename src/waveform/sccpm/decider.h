// Soft decisions on CPM samples, without the code, for the equaliser.
#pragma once

#include "waveform/equaliser.h"
#include "waveform/sccpm/layout.h"

Equaliser *cpm_equaliser_create(Arena *arena, const CpmLayout *layout, Error *error);
