// Searches the surroundings of a radio's band, for a signal that a crystal's error has put partly
// or wholly outside it.
#pragma once

#include "base/ring.h"
#include "frontend/scan_plan.h"

typedef struct Lookout Lookout;

// `setup` has the profiles and both rates. The lookout is the reader of `surroundings`.
Lookout *lookout_create(Arena *arena, const SearchSetup *setup, Ring *surroundings, Error *error);

// Reads what waits in the ring, and searches it if `wanted`. True on finding a header that the
// finder may not reach; `shift` is then what radio_shift needs, in Hz.
bool lookout_run(Lookout *self, bool wanted, double *shift);
