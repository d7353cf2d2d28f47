// Soft decisions on PC/SS samples, without the code, for the equaliser.
#pragma once

#include "waveform/equaliser.h"
#include "waveform/pcss/format.h"

Equaliser *pc_equaliser_create(Arena *arena, const PcFormat *format, Error *error);
