// What the doctor makes of samples, figures and files that are made up here.
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dsp/gaussian.h"
#include "station/doctor/sample_check.h"
#include "station/doctor/verdict.h"
#include "support/testing.h"

enum {
    COUNT = 1 << 18
};

static BandFindings scan_of(Arena *arena, float tone_amplitude) {
    Error error;
    cf32 *samples = ARENA_NEW(arena, cf32, COUNT);
    gaussian_add_complex(gaussian_create(arena, 1, &error), samples, COUNT, 1e-4f);
    for (size_t n = 0; n < COUNT; n++) {
        const cf32 x = samples[n] +
                       tone_amplitude * (phasor(0.1 * (double)n) + 3.0f * phasor(-0.3 * (double)n));
        samples[n] = x + 0.03f * I * conjf(x) + 0.1f;
    }
    SampleCheck *scan = sample_check_create(arena, &error);
    sample_check_add(scan, samples, COUNT);
    return sample_check_findings(scan, 100e6, 1e6);
}

static void a_scan_finds_floor_spike_image_and_signals(void **state) {
    assert_int_equal(scan_of(*state, 0.0f).occupant_count, 0);
    const BandFindings band = scan_of(*state, 0.002f);
    assert_near(band.floor_dbfs_per_hz, -100.0, 0.6);
    assert_near(band.spike_dbfs, -20.0, 0.1);
    assert_near(band.image_db, -30.5, 1.0);
    assert_int_equal(band.occupant_count, 2);
    assert_near(band.occupants[0].frequency, 99.7e6, 1e3);
    assert_near(band.occupants[1].frequency, 100.1e6, 1e3);
}

static double speed_of(const Profile *profile) {
    return profile ? profile_budget(profile, profile->users).bits_per_sample : 0.0;
}

static void the_fastest_profile_rises_with_the_snr(void **state) {
    Error error;
    Catalog catalog;
    assert_ok(catalog_open(*state, &catalog, &error), error);
    const Profile *heard = profile_open_in(*state, DEFAULT_PROFILE, NULL, 0, &error);
    const Profile *before = NULL;
    unsigned steps = 0;
    for (int snr_db = -60; snr_db <= 40; snr_db++) {
        const Verdict verdict =
            verdict_on_link(&catalog, &(Hearing){heard, heard->users, .snr_db = snr_db});
        assert_true(speed_of(verdict.fastest) >= speed_of(before));
        assert_true(!verdict.fastest || (snr_db > -60 && verdict.fastest_margin_db >= 3.0));
        assert_true(verdict.margin_db < 3.0 || speed_of(verdict.fastest) >= speed_of(heard));
        steps += speed_of(verdict.fastest) > speed_of(before);
        before = verdict.fastest;
    }
    assert_true(steps >= 3);
}

// All-in Eb/N0 is the SNR over the payload's bits in a sample.
static void the_margin_is_zero_at_the_sensitivity(void **state) {
    Error error;
    const Profile *heard = profile_open_in(*state, DEFAULT_PROFILE, NULL, 0, &error);
    const double snr_db =
        settings_real(heard->settings, "profile.sensitivity") + to_db(speed_of(heard));
    const Verdict verdict =
        verdict_on_link(&(Catalog){0}, &(Hearing){heard, heard->users, .snr_db = snr_db});
    assert_near(verdict.margin_db, 0.0, 0.3);
}

#define DONGLE "sys/bus/usb/devices/1-2"

// A file without text is a folder.
static const struct {
    const char *path, *text;
} usb_tree[] = {
    {"sys", NULL},
    {"sys/bus", NULL},
    {"sys/bus/usb", NULL},
    {"sys/bus/usb/devices", NULL},
    {DONGLE, NULL},
    {DONGLE ":1.0", NULL},
    {DONGLE "/idVendor", "0bda\n"},
    {DONGLE "/idProduct", "2838\n"},
    {DONGLE "/speed", "12\n"},
    {DONGLE "/busnum", "1\n"},
    {DONGLE "/devnum", "17\n"},
    {"dev", NULL},
    {"dev/bus", NULL},
    {"dev/bus/usb", NULL},
    {"dev/bus/usb/001", NULL},
    {"dev/bus/usb/001/017", ""},
};

static void make_usb_tree(void) {
    for (size_t i = 0; i < COUNT_OF(usb_tree); i++) {
        if (usb_tree[i].text) {
            FILE *file = fopen(usb_tree[i].path, "w");
            fputs(usb_tree[i].text, file);
            fclose(file);
        } else {
            assert_int_equal(mkdir(usb_tree[i].path, 0700), 0);
        }
    }
}

static const char *fault_of_dongle(void) {
    const UsbRadio radio = usb_find_radio(".", "rtlsdr");
    return verdict_on_usb(&radio);
}

static void usb_faults_are_named(void **state) {
    (void)state;
    char root[] = "/tmp/weft-usb-XXXXXX";
    assert_true(mkdtemp(root) && chdir(root) == 0);
    make_usb_tree();
    assert_false(usb_find_radio(".", "hackrf").found);
    assert_contains(fault_of_dongle(), "too slow");
    assert_int_equal(symlink("../drivers/dvb_usb_rtl28xxu", DONGLE ":1.0/driver"), 0);
    assert_contains(fault_of_dongle(), "television");
    remove(DONGLE ":1.0/driver");
    remove("dev/bus/usb/001/017");
    assert_contains(fault_of_dongle(), "plugdev");
    for (size_t i = COUNT_OF(usb_tree); i-- > 0;) {
        remove(usb_tree[i].path);
    }
    assert_true(chdir("/") == 0 && rmdir(root) == 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(a_scan_finds_floor_spike_image_and_signals),
        ARENA_TEST(the_fastest_profile_rises_with_the_snr),
        ARENA_TEST(the_margin_is_zero_at_the_sensitivity),
        ARENA_TEST(usb_faults_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
