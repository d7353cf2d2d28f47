// SCCPM in many shapes, and one modulated frame of it.
#pragma once

#include "support/air.h"
#include "waveform/sccpm/siso.h"

#define OCTAL "cpm.alphabet=8;code.generators=rate-2/3;mapping.bit_orders=231;"
#define SHORT "code.frame_bits=200;"

// Between them they have every pulse, length, alphabet, code and kind of interleaving.
static const char *const shapes[] = {
    SHORT,
    SHORT "cpm.length=3;cpm.phases=5;code.generators=15,17;mapping.bit_orders=12;mapping.type=gray",
    SHORT "cpm.pulse=rec;cpm.length=1;cpm.phases=8;pilots.spacing=50;code.generators=53,75",
    SHORT "cpm.length=1;cpm.phases=2;cpm.samples=7;interleaver.unit=bit;code.generators=rate-2/3",
    SHORT OCTAL "cpm.length=3;cpm.samples=6;mapping.bit_orders=123 312;mapping.schedule=periodic",
    SHORT OCTAL "cpm.pulse=rec;cpm.phases=7;cpm.samples=3;interleaver.unit=bit;code.generators=7,5;"
                "mapping.type=gray;pilots.spacing=64;pilots.symbols=9",
    SHORT "cpm.pulse=rec;cpm.length=3;cpm.phases=3;cpm.samples=3;interleaver.unit=bit",
    SHORT "cpm.length=3;cpm.phases=2;cpm.samples=3;code.generators=15,17",
    SHORT "cpm.alphabet=2;cpm.phases=3",
};

// sccpm-2rc with overrides that semicolons separate.
static inline Profile *try_profile(Arena *arena, const char *keys, Error *error) {
    return air_try_profile(arena, "sccpm-2rc", keys, ";", error);
}

typedef struct Fixture {
    const Profile *profile;
    CpmLayout layout;
    CpmMapper mapper;
    uint8_t *bits, *labels, *data, *symbols;
    cf32 *samples;
} Fixture;

static inline Fixture *fixture_create(Arena *arena, const char *keys, uint64_t seed) {
    Error error;
    Fixture *fixture = ARENA_NEW(arena, Fixture, 1);
    const CpmLayout *layout = &fixture->layout;
    fixture->profile = try_profile(arena, keys, &error);
    assert_ok(fixture->profile, error);
    assert_ok(cpm_layout_read(&fixture->layout, arena, fixture->profile->settings, &error), error);
    assert_ok(cpm_mapper_read(&fixture->mapper, arena, layout, fixture->profile->settings, &error),
              error);
    fixture->bits = random_bits(arena, &(Random){seed}, layout->frame_bits);
    fixture->labels = ARENA_NEW(arena, uint8_t, layout->code_steps);
    fixture->data = ARENA_NEW(arena, uint8_t, layout->data_symbols);
    fixture->symbols = ARENA_NEW(arena, uint8_t, layout->slot_symbols);
    fixture->samples = ARENA_NEW(arena, cf32, cpm_slot_samples(layout));
    trellis_encode(&layout->code, fixture->bits, layout->frame_bits, fixture->labels);
    cpm_map(&fixture->mapper, fixture->labels, fixture->data);
    cpm_fill_slot(layout, fixture->data, fixture->symbols);
    cpm_modulate(&layout->modulation, fixture->symbols, layout->slot_symbols, fixture->samples);
    return fixture;
}

static inline void add_noise(Arena *arena, const Fixture *fixture, float power) {
    Error error;
    gaussian_add_complex(gaussian_create(arena, 1, &error), fixture->samples,
                         cpm_slot_samples(&fixture->layout), power);
}

// h·Σ a[i]·q(t - i) in cycles, with symbols 0 before the slot.
static double defined_phase(const Fixture *fixture, double time) {
    const CpmModulation *cpm = &fixture->layout.modulation;
    double sum = 0.0;
    for (int i = -(int)cpm->length; i < time; i++) {
        const double x = fmin((time - i) / cpm->length, 1.0);
        const double q = 0.5 * x - (cpm->rectangular ? 0.0 : sin(TWO_PI * x) / (2.0 * TWO_PI));
        sum += (2.0 * (i < 0 ? 0 : fixture->symbols[i]) - (cpm->symbols - 1)) * q;
    }
    return sum / cpm->phases;
}
