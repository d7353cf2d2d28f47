#include "radio/soapy/traits.h"

#include <string.h>

#include "base/numeric.h"

#define LIME_LOWEST_OSCILLATOR 30e6
#define LIME_MIXER_REACH 14.0 // times the rate; the driver gives up at about 15
#define LIME_USB2_RATE 4e6    // both ways, that is 32 MB/s

// Later boards have a filter that is fixed, and libraries older than them do not know their names.
static SoapyTraits hackrf_traits(const char *hardware) {
    return (SoapyTraits){.family = FAMILY_HACKRF,
                         .frequency = {1e6, 6e9},
                         .sample_rate = {2e6, 20e6},
                         .best_rate_from = 8e6,
                         .best_rate_to = 20e6,
                         .two_way_rate_from = 16e6,
                         .passband = strcmp(hardware, "HackRF One") == 0 ? 0.0 : 0.75,
                         .resting_gain = 48.0};
}

// A Mini can choose its connector, but may then leave the board's switch as the last program did.
static SoapyTraits lime_traits(const char *hardware, const char *media) {
    SoapyTraits traits = {.family = FAMILY_LIME,
                          .best_rate_to = strstr(media, "USB 2") ? LIME_USB2_RATE : 10e6,
                          .resting_gain = 32.0,
                          .rx_bands = {"LNAW", "LNAH", 2e9},
                          .tx_bands = {"BAND1", "BAND2", 2e9}};
    if (strcasestr(hardware, "Mini")) {
        traits.frequency = (SoapyRange){10e6, 3.5e9};
        traits.rx_bands.boundary = 1.7e9;
        traits.tx_bands = (SoapyBands){"BAND2", "BAND1", 2e9};
    }
    return traits;
}

SoapyTraits soapy_traits(const char *driver, const char *hardware, const char *media) {
    if (strcmp(driver, "hackrf") == 0) {
        return hackrf_traits(hardware);
    }
    if (strcmp(driver, "lime") == 0 || strcmp(driver, "limesuiteng") == 0) {
        return lime_traits(hardware, media);
    }
    if (strcmp(driver, "rtlsdr") == 0) {
        // SoapyRTLSDR 0.3.3 counts bytes as samples. It reports its overflows itself.
        return (SoapyTraits){.best_rate_from = 1e6,
                             .best_rate_to = 2.4e6,
                             .resting_gain = 36.0,
                             .false_timestamps = true};
    }
    if (strcmp(driver, "plutosdr") == 0) {
        // It loses samples from about 4 MS/s on, and does not say so.
        return (SoapyTraits){.best_rate_from = 2.1e6, .best_rate_to = 3e6};
    }
    return (SoapyTraits){.best_rate_to = 10e6};
}

// Below its oscillator's range a Lime tunes with a digital mixer, whose clock follows the rate.
double soapy_traits_least_rate(const SoapyTraits *self, double frequency) {
    const double below = fmax(0.0, LIME_LOWEST_OSCILLATOR - frequency);
    return self->family == FAMILY_LIME ? below / LIME_MIXER_REACH : 0.0;
}
