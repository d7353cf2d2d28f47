// The release's decoders, as jobs of solo.c.
#include "iterative.h"

const Job solo_jobs[] = {
    {"short-turbo", enter_short_turbo},
    {"long-turbo", enter_long_turbo},
    {"ldpc", enter_ldpc},
    {0},
};
