// Soft frames, for every system: two receptions combined gain 3 dB, and their LLRs are true ones.
#include <stdio.h>

#include "support/air.h"

#define STEP_DB 0.3

typedef struct Bench {
    const Profile *profile;
    void *modulator, *demodulator, *decoder;
    SoftFrame **soft, **other;
    uint8_t *sent, *decided;
    cf32 *samples;
    Gaussian *noise;
    Random random;
} Bench;

static Bench open_bench(Arena *arena, const char *name) {
    Error error;
    const Profile *profile = air_profile(arena, name, NULL);
    const WaveformShape *shape = &profile->shape;
    const Bench bench = {
        .profile = profile,
        .modulator = profile_make_modulator(profile, arena, &error),
        .demodulator = profile_make_demodulator(profile, arena, &error),
        .decoder = profile_make_decoder(profile, arena, &error),
        .soft = profile_make_soft_frames(profile, arena, shape->batch_frames, &error),
        .other = profile_make_soft_frames(profile, arena, profile->users, &error),
        .sent = ARENA_NEW(arena, uint8_t, shape->batch_frames * shape->frame_bits),
        .decided = ARENA_NEW(arena, uint8_t, shape->batch_frames * shape->frame_bits),
        .samples = ARENA_NEW(arena, cf32, shape->slot_samples + 2 * shape->margin_samples),
        .noise = gaussian_create(arena, 1, &error),
        .random = {2},
    };
    assert_ok(arena_ok(arena, &error), error);
    return bench;
}

static Path turned_path(const void *phase, unsigned user, size_t path, double sample) {
    (void)user, (void)path, (void)sample;
    return (Path){.gain = *(const cf32 *)phase};
}

// Each reception has its own sequence number and carrier phase.
static void receive(Bench *self, size_t first_frame, double ebn0_db, SoftFrame *const *soft) {
    const Profile *profile = self->profile;
    const WaveformShape *shape = &profile->shape;
    const UserRange users = {0, profile->users};
    const cf32 phase = phasor(random_uniform(&self->random));
    const ChannelTruth truth = {1, true, turned_path, &phase};
    cf32 *samples = self->samples + shape->margin_samples;
    const Slot slot = {.plan = {random_below(&self->random, SEQUENCE_MODULUS), users, users},
                       .samples = samples,
                       .noise_power = (float)(profile_slot_power(profile, users.count).bit_energy /
                                              from_db(ebn0_db)),
                       .truth = &truth};
    const uint8_t *frames[MAX_USERS];
    for (unsigned user = 0; user < users.count; user++) {
        frames[user] = self->sent + (first_frame + user) * shape->frame_bits;
    }
    profile->waveform->modulator->modulate(self->modulator, &slot.plan, frames, samples);
    for (size_t n = 0; n < shape->slot_samples; n++) {
        samples[n] *= phase;
    }
    gaussian_add_complex(self->noise, samples, shape->slot_samples, slot.noise_power);
    profile->waveform->demodulator->demodulate(self->demodulator, &slot, soft);
}

// `share` of the Eb/N0 is in the first reception, and the rest in a second.
static void fill_slot(Bench *self, size_t first_frame, double ebn0_db, double share) {
    const Profile *profile = self->profile;
    uint8_t *bits = self->sent + first_frame * profile->shape.frame_bits;
    for (size_t i = 0; i < profile->users * profile->shape.frame_bits; i++) {
        bits[i] = (uint8_t)random_below(&self->random, 2);
    }
    receive(self, first_frame, ebn0_db + to_db(share), self->soft + first_frame);
    if (share < 1.0) {
        receive(self, first_frame, ebn0_db + to_db(1.0 - share), self->other);
        for (unsigned user = 0; user < profile->users; user++) {
            profile->waveform->format->combine(profile->format, self->soft[first_frame + user],
                                               self->other[user]);
        }
    }
}

static size_t count_errors(Bench *self, double ebn0_db, double share, size_t bits) {
    const Profile *profile = self->profile;
    const size_t most = MIN(profile->shape.batch_frames, MAX(16, profile->users));
    const size_t frames = most / profile->users * profile->users;
    const size_t batch_bits = frames * profile->shape.frame_bits;
    size_t errors = 0;
    for (size_t done = 0; done < bits; done += batch_bits) {
        for (size_t frame = 0; frame < frames; frame += profile->users) {
            fill_slot(self, frame, ebn0_db, share);
        }
        bool settled[MAX_USERS] = {0};
        DecodePass pass = {0, frames, (const SoftFrame *const *)self->soft, settled, self->decided};
        for (; pass.iteration < MIN(profile->iterations, 8); pass.iteration++) {
            profile->waveform->decoder->decode(self->decoder, &pass);
        }
        for (size_t i = 0; i < batch_bits; i++) {
            errors += self->decided[i] != self->sent[i];
        }
    }
    return errors;
}

// A level on the steep part of the profile's curve, where a few hundredths of the bits are wrong.
static double find_waterfall(Bench *self, size_t bits) {
    double ebn0_db = self->profile->working_ebn0;
    while (count_errors(self, ebn0_db, 1.0, bits / 4) < bits / 4 / 50) {
        ebn0_db -= STEP_DB;
    }
    return ebn0_db;
}

typedef struct Case {
    const char *profile;
    size_t bits;
} Case;

// Two receptions at 3 dB less lie between single ones 0.3 dB to each side. So do two unequal ones.
static void combining_gains_three_decibels(void **state) {
    const Case *test = *state;
    Error error;
    Arena *arena = arena_create(&error);
    Bench bench = open_bench(arena, test->profile);
    const double level = find_waterfall(&bench, test->bits);
    const size_t fewest = count_errors(&bench, level + STEP_DB, 1.0, test->bits);
    const size_t most = count_errors(&bench, level - STEP_DB, 1.0, test->bits);
    const size_t equal = count_errors(&bench, level, 0.5, test->bits);
    const size_t unequal = count_errors(&bench, level, 0.15, test->bits);
    printf("%s: %zu and %zu errors, between %zu and %zu\n", test->profile, equal, unequal, fewest,
           most);
    assert_between(equal, fewest, most);
    assert_between(unequal, fewest, most);
    arena_destroy(arena);
}

// An LLR of size L is wrong with probability 1/(1 + e^L). A reception without noise tells which
// are. Max-log detectors overstate a little.
static void llrs_predict_their_errors(void **state) {
    static const char *const names[] = {"mccdma",  "dscdma-turbo4", "dscdma-best",
                                        "pcss-r2", "sccpm-2rc",     "cdma4d-ra"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Bench bench = open_bench(*state, names[i]);
        const Profile *profile = bench.profile;
        float *noisy = ARENA_NEW(*state, float, profile->shape.code_bits);
        float *clean = ARENA_NEW(*state, float, profile->shape.code_bits);
        double predicted = 0.0;
        double errors = 0.0;
        while (predicted < 2000.0) {
            fill_slot(&bench, 0, MIN(profile->working_ebn0, 4.0), 0.5);
            receive(&bench, 0, 30.0, bench.other);
            profile->waveform->decoder->llrs(bench.decoder, bench.soft[0], noisy);
            profile->waveform->decoder->llrs(bench.decoder, bench.other[0], clean);
            for (size_t bit = 0; bit < profile->shape.code_bits; bit++) {
                predicted += 1.0 / (1.0 + exp(fabsf(noisy[bit])));
                errors += (noisy[bit] < 0.0f) != (clean[bit] < 0.0f);
            }
        }
        printf("%s: %.0f errors, %.0f predicted\n", names[i], errors, predicted);
        assert_near(errors / predicted, 1.0, 0.2);
    }
}

int main(void) {
    static Case cases[] = {
        {"mccdma", 400000},       {"mccdma-best", 200000}, {"dscdma-turbo4", 100000},
        {"dscdma-conv2", 100000}, {"dscdma-best", 300000}, {"pcss-r2", 400000},
        {"sccpm-2rc", 400000},    {"cdma4d-ra", 100000},
    };
    struct CMUnitTest tests[COUNT_OF(cases) + 1] = {ARENA_TEST(llrs_predict_their_errors)};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        tests[i + 1] = (struct CMUnitTest){cases[i].profile, combining_gains_three_decibels,
                                           .initial_state = &cases[i]};
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
