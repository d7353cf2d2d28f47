#include "support/testing.h"

#include "base/log.h"

int arena_setup(void **state) {
    Error error;
    *state = arena_create(&error);
    return *state ? 0 : -1;
}

int arena_teardown(void **state) {
    arena_destroy(*state);
    int status = 0;
    for (LogLine line; log_take(&line);) {
        if (strstr(line.text, "internal error")) {
            print_error("%s\n", line.text);
            status = -1;
        }
    }
    return status;
}

void check_between(double value, double low, double high, const char *text, const char *file,
                   int line) {
    if (!(value >= low && value <= high)) {
        print_error("%s is %g, outside %g to %g\n", text, value, low, high);
        _fail(file, line);
    }
}

void check_contains(const char *text, const char *part, const char *file, int line) {
    if (!strstr(text, part)) {
        print_error("\"%s\" lacks \"%s\"\n", text, part);
        _fail(file, line);
    }
}

void check_ok(bool ok, const Error *error, const char *file, int line) {
    if (!ok) {
        print_error("%s\n", error->message);
        _fail(file, line);
    }
}

cf32 *random_samples(Arena *arena, Random *random, size_t count) {
    cf32 *samples = ARENA_NEW(arena, cf32, count);
    for (size_t n = 0; n < count; n++) {
        const double real = 2.0 * random_uniform(random) - 1.0;
        samples[n] = make_complex(real, 2.0 * random_uniform(random) - 1.0);
    }
    return samples;
}

uint8_t *random_bits(Arena *arena, Random *random, size_t count) {
    uint8_t *bits = ARENA_NEW(arena, uint8_t, count);
    for (size_t n = 0; n < count; n++) {
        bits[n] = random_next(random) >> 63;
    }
    return bits;
}

double largest_difference(const cf32 *a, const cf32 *b, size_t count) {
    double largest = 0.0;
    for (size_t n = 0; n < count; n++) {
        const double difference = cabsf(a[n] - b[n]);
        largest = isnan(difference) ? INFINITY : MAX(largest, difference);
    }
    return largest;
}
