// The sample type and the small arithmetic that every folder uses.
#pragma once

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef float complex cf32;

#define TWO_PI (2.0 * M_PI)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

// These evaluate their arguments twice.
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)

static inline cf32 make_complex(float real, float imaginary) {
    const union {
        float parts[2];
        cf32 value;
    } both = {{real, imaginary}};
    return both.value;
}

static inline float power_of(cf32 x) {
    return crealf(x) * crealf(x) + cimagf(x) * cimagf(x);
}

// exp(j·2π·cycles). Whole cycles go first, in double precision, so a large phase stays exact.
static inline cf32 phasor(double cycles) {
    const float angle = (float)(TWO_PI * (cycles - rint(cycles)));
    return make_complex(cosf(angle), sinf(angle));
}

// The angle of x in cycles, from -0.5 to 0.5.
static inline double cycles_of(cf32 x) {
    return cargf(x) / TWO_PI;
}

static inline double to_db(double power_ratio) {
    return 10.0 * log10(power_ratio);
}

static inline double from_db(double decibels) {
    return pow(10.0, decibels / 10.0);
}

static inline size_t divide_up(size_t amount, size_t unit) {
    return (amount + unit - 1) / unit;
}

static inline size_t round_up(size_t amount, size_t unit) {
    return divide_up(amount, unit) * unit;
}

// 0, 1, -1, 2, -2 and so on: guesses in the order of their distance.
static inline int outward(int trial) {
    return trial % 2 ? (trial + 1) / 2 : -trial / 2;
}

// Where the parabola through three equally spaced values peaks: -0.5 to 0.5 from the middle one.
static inline double parabola_peak(double before, double middle, double after) {
    const double curvature = 2.0 * middle - before - after;
    return curvature > 0.0 ? CLAMP(0.5 * (after - before) / curvature, -0.5, 0.5) : 0.0;
}
