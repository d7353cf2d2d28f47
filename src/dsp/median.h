#pragma once

#include <stddef.h>

// The value that would stand at count / 2 if they were sorted. It reorders them; none is NaN.
float median_in_place(float *values, size_t count);
