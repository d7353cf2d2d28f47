// cmocka, and the assertions that the tests share.
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "base/arena.h"
#include "base/numeric.h"
#include "dsp/random.h"
#include "dsp/simd.h"

// A test gets a fresh arena as *state, and fails if it logs an internal error.
#define ARENA_TEST(test) cmocka_unit_test_setup_teardown(test, arena_setup, arena_teardown)
int arena_setup(void **state);
int arena_teardown(void **state);

// Runs the statement that follows once for each level that the CPU offers, the best one last.
#define FOR_EACH_SIMD_LEVEL                                                                        \
    for (int simd_step = 0; simd_step <= (int)simd_cpu_level() && (simd_force(simd_step), true);   \
         simd_step++)

#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance)                                                    \
    assert_between(value, (expected) - (tolerance), (expected) + (tolerance))
void check_between(double value, double low, double high, const char *text, const char *file,
                   int line);

#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, const char *file, int line);

// Fails with the error's message unless `result` is true or not NULL.
#define assert_ok(result, error) check_ok((result) != 0, &(error), __FILE__, __LINE__)
void check_ok(bool ok, const Error *error, const char *file, int line);

// Parts uniform from -1 to 1.
cf32 *random_samples(Arena *arena, Random *random, size_t count);
uint8_t *random_bits(Arena *arena, Random *random, size_t count);

// The largest distance between samples at the same place.
double largest_difference(const cf32 *a, const cf32 *b, size_t count);
