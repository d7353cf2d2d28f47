// The ladder of modes as a picture: bit rate against SNR, under Shannon's curve.
#pragma once

#include "lab/figure.h"

Figure *mode_figure_create(Arena *arena, Error *error);
