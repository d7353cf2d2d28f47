// A transmitter is limited by its peaks, so profiles are compared by peak SNR: full scale over the
// noise. A profile needs (Eb/N0 at its sensitivity) / Eb of it.
#include "station/doctor/verdict.h"

#include <string.h>

static double needed_peak_snr_db(const Profile *profile, unsigned users) {
    if (!settings_given(profile->settings, "profile.sensitivity")) {
        return NAN;
    }
    const double sensitivity = settings_real(profile->settings, "profile.sensitivity");
    const LinkBudget budget = profile_budget(profile, users);
    return sensitivity - budget.overhead_db - to_db(budget.bit_energy); // sensitivity is all-in
}

Verdict verdict_on_link(const Catalog *catalog, const Hearing *hearing) {
    const double level_db = to_db(profile_budget(hearing->profile, hearing->users).signal_power);
    Verdict verdict = {.peak_snr_db = hearing->snr_db - level_db, .fastest_margin_db = NAN};
    verdict.margin_db = verdict.peak_snr_db - needed_peak_snr_db(hearing->profile, hearing->users);
    double best_speed = 0.0;
    for (size_t i = 0; i < catalog->count; i++) {
        const Profile *profile = catalog->profiles[i];
        const double margin = verdict.peak_snr_db - needed_peak_snr_db(profile, profile->users);
        const double speed = profile_budget(profile, profile->users).bits_per_sample;
        const bool as_fast_but_sturdier = speed == best_speed && margin > verdict.fastest_margin_db;
        if (margin >= WANTED_MARGIN_DB && (speed > best_speed || as_fast_but_sturdier)) {
            best_speed = speed;
            verdict.fastest = profile;
            verdict.fastest_margin_db = margin;
        }
    }
    return verdict;
}

const char *verdict_on_usb(const UsbRadio *usb) {
    if (!usb->found) {
        return NULL;
    }
    if (!usb->permitted) {
        return "you may not open its USB device: join the group plugdev, log in again and replug "
               "it";
    }
    if (strncmp(usb->kernel_driver, "dvb", 3) == 0) {
        return "the kernel's television driver holds it: run 'sudo modprobe -r dvb_usb_rtl28xxu'";
    }
    if (strcmp(usb->kernel_driver, "usbfs") == 0) {
        return "another program is using it: close that one";
    }
    return usb->megabits < 480.0
               ? "its USB connection is too slow: try another cable or socket, and no hub"
               : NULL;
}
