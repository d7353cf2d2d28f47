// Error rates of MC-CDMA. The expected values come from an independent floating-point simulation
// in the frequency domain, and hold on both sides: a better result is a fault too.
#include "support/curve.h"
#include "waveform/mccdma/code.h"
#include "waveform/mccdma/detector.h"
#include "waveform/mccdma/fixture.h"
#include "waveform/mccdma/soft_frame.h"
#include "waveform/mccdma/spread_kernel.h"

// Gives each chip a Rayleigh gain of its own, adds noise and multiplies by H*.
static void fade_chips(McChip *chips, size_t count, float noise_power, Gaussian *noise) {
    for (McChip *chip = chips; chip < chips + count; chip++) {
        cf32 draws[2 * MC_DATA_SYMBOLS] = {0};
        gaussian_add_complex(noise, draws, COUNT_OF(draws), 1.0f);
        for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
            const cf32 h = draws[2 * t];
            const cf32 received = h * make_complex(chip->real[t], chip->imaginary[t]) +
                                  sqrtf(noise_power) * draws[2 * t + 1];
            chip->real[t] = crealf(received * conjf(h));
            chip->imaginary[t] = cimagf(received * conjf(h));
            chip->gain[t] = power_of(h);
        }
    }
}

// Of one full group, over two million bits. No channel in the time domain fades like this.
static double independent_fading_ber(Arena *arena, const char *keys, McDetectorKind kind,
                                     double ebn0_db) {
    Error error;
    Fixture fixture = fixture_create(arena, keys);
    const McFormat format = *fixture.format;
    McEncoder *encoder = mc_encoder_create(arena, &format, &error);
    Gaussian *noise = gaussian_create(arena, 1, &error);
    const size_t frame_bits = format.code.frame_bits;
    const size_t group_bits = format.length * frame_bits;
    const float noise_power =
        (double)(format.blocks * MC_DATA_SYMBOLS) / frame_bits / from_db(ebn0_db);
    McChip *chips = ARENA_NEW(arena, McChip, MC_SUBCARRIERS);
    McDetection detection = {
        &format, kind,        {0, format.length},
        1.0f,    noise_power, .llr_scale = mc_code_llr_mean(&format.code) * noise_power / 2.0f};
    size_t errors = 0;
    size_t bits = 0;
    for (Random random = {1}; bits < 2000000; bits += group_bits) {
        fixture.sent = random_bits(arena, &random, group_bits);
        const uint8_t *frames[MC_MAX_LENGTH] = {0};
        float amplitudes[MC_MAX_LENGTH] = {0};
        for (unsigned code = 0; code < format.length; code++) {
            frames[code] = fixture.sent + code * frame_bits;
            amplitudes[code] = 1.0f;
            McSoftFrame *soft = (McSoftFrame *)fixture.soft[code];
            mc_soft_frame_start(soft, &detection, code);
            detection.llrs[code] = soft->llrs;
        }
        SIMD_SELECT(mc_spread)(&format, mc_encoder_run(encoder, frames), amplitudes, chips);
        fade_chips(chips, format.blocks * format.length, noise_power, noise);
        for (size_t block = 0; block < format.blocks; block += MC_DETECT_BLOCKS) {
            mc_detect(&detection, chips + block * format.length, block);
        }
        errors += fixture_decode_soft(&fixture, fixture.soft, detection.codes);
    }
    return (double)errors / (double)bits;
}

static void independently_faded_chips(void **state) {
    static const struct {
        const char *keys;
        McDetectorKind kind;
        double ebn0_db, ber;
    } points[] = {
        {"code.generators=none", MC_MMSE, 18.0, 9.24e-4},
        {"code.generators=none spreading.rotated=no", MC_MLSSE, 16.0, 1.06e-3},
        {"code.generators=none", MC_MLSSE, 12.0, 1.04e-3},
        {"code.generators=none spreading.length=8", MC_MMSE, 15.0, 9.85e-4},
        {"", MC_MMSE, 9.0, 1.36e-3},
        {"spreading.rotated=no", MC_MLSSE, 7.5, 1.61e-3},
        {"", MC_MLSSE, 7.5, 7.45e-4},
        {"", MC_MLSSE_EXACT, 7.5, 7.45e-4},
        {"code.generators=133,171", MC_MLSSE, 6.25, 1.07e-3},
    };
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        const double ber =
            independent_fading_ber(*state, points[i].keys, points[i].kind, points[i].ebn0_db);
        print_message("%-42s %5.2f dB: %.3g\n", points[i].keys, points[i].ebn0_db, ber);
        assert_between(ber, points[i].ber / 1.5, points[i].ber * 1.5);
    }
}

// Each factor is what 0.2 dB on white noise, or 0.4 dB on fading, does to that curve.
static void the_papers_setting(void **state) {
    (void)state;
    static const struct {
        const char *experiment;
        double ebn0_db, ber, factor, bits;
    } points[] = {
        {"mccdma-uncoded", 7.0, 7.93e-4, 1.28, 4e6},
        {"mccdma-uncoded channel=mc-b burst.slots=1 detector.type=mmse", 18.0, 1.08e-3, 1.13, 1e8},
        {"mccdma-uncoded-plain channel=mc-b burst.slots=1", 16.0, 1.26e-3, 1.13, 1e8},
        {"mccdma-uncoded channel=mc-b burst.slots=1", 13.0, 1.01e-3, 1.25, 1e8},
        {"mccdma channel=mc-b burst.slots=1", 8.5, 1.09e-3, 1.65, 6e7},
        {"mccdma channel=mc-b burst.slots=1 csi=estimated estimator.tracking=off", 9.5, 1.04e-3,
         1.65, 6e7},
    };
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        const Tally tally = measure_point(points[i].experiment, points[i].ebn0_db, points[i].bits);
        assert_between(tally_ber(&tally).value, points[i].ber / points[i].factor,
                       points[i].ber * points[i].factor);
    }
}

static double frames_lost(const char *experiment, double ebn0_db, double bits) {
    const Tally tally = measure_point(experiment, ebn0_db, bits);
    return tally_fer(&tally).value;
}

// In each pair, the first shows that the reference has not yet reached 10% at that level.
static void cheap_radios_and_an_echo_cost_little(void **state) {
    (void)state;
    assert_between(frames_lost("mccdma csi=estimated estimator.tracking=off", 5.7, 4e6), 0.1, 0.4);
    assert_between(frames_lost("mccdma sync=real channel=awgn,hackrf", 6.7, 4e6), 0.0, 0.1);
    assert_between(frames_lost("mccdma sync=real estimator.tracking=off", 5.6, 4e6), 0.1, 0.4);
    assert_between(frames_lost("mccdma sync=real channel=echo", 8.6, 4e6), 0.0, 0.1);
}

static LinkBudget budget_of(const char *name) {
    Error error;
    Profile *profile = profile_open(name, NULL, 0, &error);
    assert_ok(profile, error);
    const LinkBudget budget = profile_budget(profile, profile->users);
    profile_close(profile);
    return budget;
}

static void the_best_profile_gains_3_db_on_channel_b(void **state) {
    (void)state;
    const LinkBudget paper = budget_of("mccdma");
    const LinkBudget best = budget_of("mccdma-best");
    assert_true(best.bits_per_sample >= paper.bits_per_sample);
    assert_between(frames_lost("mccdma sync=real channel=mc-b,hackrf estimator.tracking=off",
                               12.3 - paper.overhead_db, 3e7),
                   0.1, 0.3);
    assert_between(
        frames_lost("mccdma-best sync=real channel=mc-b,hackrf", 9.3 - best.overhead_db, 3e7), 0.0,
        0.1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(independently_faded_chips),
        ARENA_TEST(the_papers_setting),
        ARENA_TEST(cheap_radios_and_an_echo_cost_little),
        ARENA_TEST(the_best_profile_gains_3_db_on_channel_b),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
