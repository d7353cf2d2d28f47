#include "dsp/samples.h"
#include "waveform/sccpm/fixture.h"

// A branch of the plain reference, for the symbol at `place`.
typedef struct PlainBranch {
    size_t next;
    double likelihood;
} PlainBranch;

static PlainBranch plain_branch(const Fixture *fixture, const cf32 *tilted, float noise,
                                size_t place, size_t branch) {
    const CpmModulation *cpm = &fixture->layout.modulation;
    const size_t from = branch / cpm->symbols;
    const size_t pattern = branch % (cpm->histories * cpm->symbols);
    double distance = 0.0;
    for (size_t n = 0; n < cpm->samples; n++) {
        distance += power_of(tilted[place * cpm->samples + n] -
                             cpm_branch_sample(cpm, from, branch % cpm->symbols, n));
    }
    const size_t phase = (from / cpm->histories + pattern / cpm->histories) % cpm->phases;
    return (PlainBranch){phase * cpm->histories + pattern % cpm->histories, exp(-distance / noise)};
}

static void normalise(double *values, size_t count) {
    double sum = 0.0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
    }
    for (size_t i = 0; i < count; i++) {
        values[i] /= sum;
    }
}

// BCJR over the whole slot, branch by branch, in double precision.
static double *plain_extrinsics(Arena *arena, const Fixture *fixture, const cf32 *tilted,
                                float noise, const double *priors) {
    const CpmModulation *cpm = &fixture->layout.modulation;
    const size_t count = fixture->layout.slot_symbols;
    const size_t states = cpm->states;
    const size_t symbols = cpm->symbols;
    double *forward = ARENA_NEW(arena, double, (count + 1) * states);
    double *backward = ARENA_NEW(arena, double, (count + 1) * states);
    double *extrinsics = ARENA_NEW(arena, double, count *symbols);
    forward[0] = backward[count * states + fixture->layout.rest_phase * cpm->histories] = 1.0;
    for (size_t t = 0; t < count; t++) {
        for (size_t b = 0; b < states * symbols; b++) {
            const PlainBranch branch = plain_branch(fixture, tilted, noise, t, b);
            forward[(t + 1) * states + branch.next] += forward[t * states + b / symbols] *
                                                       branch.likelihood *
                                                       priors[t * symbols + b % symbols];
        }
        normalise(forward + (t + 1) * states, states);
    }
    for (size_t t = count; t-- > 0;) {
        for (size_t b = 0; b < states * symbols; b++) {
            const PlainBranch branch = plain_branch(fixture, tilted, noise, t, b);
            const double onward = branch.likelihood * backward[(t + 1) * states + branch.next];
            backward[t * states + b / symbols] += onward * priors[t * symbols + b % symbols];
            extrinsics[t * symbols + b % symbols] += forward[t * states + b / symbols] * onward;
        }
        normalise(backward + t * states, states);
        normalise(extrinsics + t * symbols, symbols);
    }
    return extrinsics;
}

static void check_detector(Arena *arena, const Fixture *fixture, const cf32 *tilted, float noise,
                           const double *priors, const double *expected) {
    Error error;
    const size_t symbols = fixture->layout.modulation.symbols;
    const size_t count = fixture->layout.slot_symbols;
    const size_t lanes = app_lanes();
    CpmDetector *detector = cpm_detector_create(arena, &fixture->layout, &error);
    const size_t steps = cpm_detector_lane_steps(detector);
    cf32 *gains = ARENA_NEW(arena, cf32, cpm_detector_subblocks(detector));
    float *given = ARENA_NEW(arena, float, steps *symbols *lanes);
    float *found = ARENA_NEW(arena, float, steps *symbols *lanes);
    for (size_t i = 0; i < cpm_detector_subblocks(detector); i++) {
        gains[i] = 1.0f;
    }
    for (size_t t = 0; t < steps * lanes; t++) {
        for (size_t u = 0; u < symbols; u++) {
            given[(t % steps * symbols + u) * lanes + t / steps] =
                t < count ? (float)priors[t * symbols + u] : APP_FLOOR + (float)(u == 0);
        }
    }
    cpm_detector_load(detector, tilted);
    cpm_detector_branch_metrics(detector, gains, noise);
    for (int pass = 0; pass < 4; pass++) {
        cpm_detector_run(detector, given, pass > 0, found, NULL);
    }
    for (size_t t = 0; t < count - fixture->layout.modulation.memory; t++) {
        double own[CPM_MAX_SYMBOLS] = {0};
        for (size_t u = 0; u < symbols; u++) {
            own[u] = found[(t % steps * symbols + u) * lanes + t / steps];
        }
        normalise(own, symbols);
        for (size_t u = 0; u < symbols; u++) {
            assert_near(own[u], expected[t * symbols + u], 0.03);
        }
    }
}

static void the_detector_agrees_with_plain_bcjr(void **state) {
    Random random = {2};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        const Fixture *fixture = fixture_create(*state, shapes[i], i);
        const CpmModulation *cpm = &fixture->layout.modulation;
        const float noise = (float)cpm->samples / (float)cpm->symbol_bits;
        add_noise(*state, fixture, noise);
        samples_mix(fixture->samples, fixture->samples, cpm_slot_samples(&fixture->layout),
                    &(Mixing){.gain = 1.0f, .frequency = cpm->tilt});
        double *priors = ARENA_NEW(*state, double, fixture->layout.slot_symbols * cpm->symbols);
        for (size_t n = 0; n < fixture->layout.slot_symbols * cpm->symbols; n++) {
            const bool closes = n / cpm->symbols + cpm->memory >= fixture->layout.slot_symbols;
            priors[n] =
                closes && n % cpm->symbols ? APP_FLOOR : exp(-2.0 * random_uniform(&random));
        }
        const double *expected = plain_extrinsics(*state, fixture, fixture->samples, noise, priors);
        FOR_EACH_SIMD_LEVEL {
            check_detector(*state, fixture, fixture->samples, noise, priors, expected);
        }
    }
}

static void check_exchange(Arena *arena, const CpmSide *from, const CpmSide *to) {
    memcpy(from->extrinsic, random_samples(arena, &(Random){3}, from->count),
           from->count * sizeof(float));
    cpm_exchange_run(to->exchange, to->prior);
    for (size_t i = 0; i < to->count; i++) {
        assert_true(to->prior[i] == from->extrinsic[to->sources[i]]);
    }
}

static void exchanges_follow_their_wiring(void **state) {
    Error error;
    FOR_EACH_SIMD_LEVEL {
        for (size_t i = 0; i < COUNT_OF(shapes); i++) {
            CpmSiso siso;
            const Fixture *fixture = fixture_create(*state, shapes[i], i);
            assert_ok(cpm_siso_init(&siso, *state, &fixture->mapper, &error), error);
            check_exchange(*state, &siso.inner, &siso.outer);
            check_exchange(*state, &siso.outer, &siso.inner);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(the_detector_agrees_with_plain_bcjr),
        ARENA_TEST(exchanges_follow_their_wiring),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
