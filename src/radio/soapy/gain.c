#include "radio/soapy/gain.h"

#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/numeric.h"
#include "base/text.h"
#include "base/units.h"

// In dB.
#define HACKRF_AMP 14.0
#define HACKRF_LNA_MOST 40.0
#define HACKRF_RX_VGA_MOST 62.0
#define HACKRF_TX_VGA_MOST 47.0
#define HACKRF_UNNAMED_STAGES 32.0
#define READ_BACK_TOLERANCE 3.0

// `gain_count` if there is none.
static size_t find_stage(const SoapyAbilities *abilities, const char *name) {
    size_t i = 0;
    while (i < abilities->gain_count && !text_same(abilities->gains[i].name, name)) {
        i++;
    }
    return i;
}

static void set_stage(SoapyGains *gains, const SoapyAbilities *abilities, const char *name,
                      double value) {
    const size_t stage = find_stage(abilities, name);
    if (stage < abilities->gain_count) {
        gains->stages[stage] = value;
    }
}

// The driver's own split asks for values that the board refuses, and turns the amplifier on
// early. Here the amplifier comes last.
static void split_for_hackrf(SoapyGains *gains, int direction, const SoapyAbilities *abilities) {
    const bool sending = direction == SOAPY_SDR_TX;
    const double without_amp = sending ? HACKRF_TX_VGA_MOST : HACKRF_LNA_MOST + HACKRF_RX_VGA_MOST;
    const double amp = gains->total > without_amp ? HACKRF_AMP : 0.0;
    const double rest = gains->total - amp;
    const double lna = fmin(HACKRF_LNA_MOST, 8.0 * floor(rest / 16.0 + 0.25));
    set_stage(gains, abilities, "AMP", amp);
    set_stage(gains, abilities, "LNA", lna);
    set_stage(gains, abilities, "VGA", sending ? floor(rest) : 2.0 * floor(0.5 * (rest - lna)));
    gains->total = NAN;
}

static bool parse_decibels(const char *text, const char *name, SoapyRange range, double step,
                           double *value, Error *error) {
    if (!parse_quantity(text, "dB", value, error)) {
        return false;
    }
    const bool on_step = step <= 0.0 || fabs(remainder(*value - range.min, step)) < 1e-6;
    if (soapy_range_holds(range, *value) && on_step) {
        return true;
    }
    error_set(error, ERROR_INPUT, "%s takes %g to %g dB", name, range.min, range.max);
    if (step > 0.0) {
        text_append(error->message, sizeof error->message, " in steps of %g", step);
    }
    text_append(error->message, sizeof error->message, ", not %g", *value);
    return false;
}

static bool parse_stage(char *assignment, const SoapyAbilities *abilities, SoapyGains *gains,
                        Error *error) {
    char *equals = strchr(assignment, '=');
    if (!equals) {
        return error_set(error, ERROR_INPUT, "'%.40s' is not NAME=dB", assignment);
    }
    *equals = '\0';
    const char *name = text_trim(assignment);
    const size_t stage = find_stage(abilities, name);
    if (stage == abilities->gain_count) {
        error_set(error, ERROR_INPUT, "there is no gain '%.40s'; there are:", name);
        for (size_t i = 0; i < abilities->gain_count; i++) {
            text_append(error->message, sizeof error->message, " %s", abilities->gains[i].name);
        }
        return false;
    }
    const SoapyGain *gain = &abilities->gains[stage];
    return parse_decibels(text_trim(equals + 1), gain->name, gain->range, gain->step,
                          &gains->stages[stage], error);
}

void soapy_gains_set_total(SoapyGains *gains, double total, const SoapyTraits *traits,
                           int direction, const SoapyAbilities *abilities) {
    gains->total = total;
    for (size_t i = 0; i < SOAPY_MAX_GAINS; i++) {
        gains->stages[i] = NAN;
    }
    if (traits->family == FAMILY_HACKRF) {
        split_for_hackrf(gains, direction, abilities);
    }
}

// A HackRF's amplifier is easily destroyed, so only its owner turns it on.
SoapyRange soapy_gains_automatic_range(const SoapyTraits *traits, const SoapyAbilities *abilities) {
    const SoapyRange without_amp = {0.0, HACKRF_LNA_MOST + HACKRF_RX_VGA_MOST};
    return traits->family == FAMILY_HACKRF ? without_amp : abilities->total_gain;
}

double soapy_gains_resting(const SoapyTraits *traits, const SoapyAbilities *abilities) {
    const SoapyRange range = abilities->total_gain;
    return traits->resting_gain > 0.0 ? CLAMP(traits->resting_gain, range.min, range.max)
                                      : 0.5 * (range.min + range.max);
}

// Below 0 dB a Lime turns down IAMP, which would then stay down under a named PAD.
static double starting_total(const SoapyTraits *traits, int direction,
                             const SoapyAbilities *abilities, bool automatic) {
    const SoapyRange range = abilities->total_gain;
    if (direction == SOAPY_SDR_TX) {
        return traits->family == FAMILY_LIME ? fmax(range.min, 0.0) : range.min;
    }
    if (automatic) {
        return soapy_gains_resting(traits, abilities);
    }
    return traits->family == FAMILY_HACKRF ? HACKRF_UNNAMED_STAGES : 0.5 * (range.min + range.max);
}

bool soapy_gains_parse(const char *text, const SoapyTraits *traits, int direction,
                       const SoapyAbilities *abilities, SoapyGains *gains, Error *error) {
    const bool says_auto = text && text_same(text, "auto");
    if (says_auto && direction == SOAPY_SDR_TX) {
        return error_set(error, ERROR_INPUT,
                         "a transmitter's gain is never automatic; give it in dB");
    }
    gains->automatic = direction == SOAPY_SDR_RX && (!text || says_auto);
    const bool by_stage = text && strchr(text, '=');
    const bool by_total = text && !says_auto && !by_stage;
    double total = starting_total(traits, direction, abilities, gains->automatic);
    if (by_total && !parse_decibels(text, "the total", abilities->total_gain, 0.0, &total, error)) {
        return false;
    }
    soapy_gains_set_total(gains, total, traits, direction, abilities);
    char list[256];
    snprintf(list, sizeof list, "%s", by_stage ? text : "");
    char *rest = NULL;
    for (char *item = strtok_r(list, ",", &rest); item; item = strtok_r(NULL, ",", &rest)) {
        if (!parse_stage(item, abilities, gains, error)) {
            return false;
        }
    }
    return true;
}

static void compare(const SoapyDevice *device, const char *name, double asked, double given) {
    if (fabs(given - asked) > READ_BACK_TOLERANCE) {
        log_write(LOG_LEVEL_WARNING, "%s has %s at %.3g dB when asked for %g", device->name, name,
                  given, asked);
    }
}

void soapy_gains_check(const SoapyGains *gains, const SoapyDevice *device, int direction,
                       const SoapyAbilities *abilities) {
    bool by_stage = false;
    for (size_t i = 0; i < abilities->gain_count; i++) {
        const char *name = abilities->gains[i].name;
        by_stage = by_stage || !isnan(gains->stages[i]);
        compare(device, name, gains->stages[i],
                SoapySDRDevice_getGainElement(device->handle, direction, 0, name));
    }
    if (!by_stage) {
        compare(device, "its gain", gains->total,
                SoapySDRDevice_getGain(device->handle, direction, 0));
    }
}

bool soapy_gains_apply(const SoapyGains *gains, const SoapyDevice *device, int direction,
                       const SoapyAbilities *abilities, Error *error) {
    SoapySDRDevice *handle = device->handle;
    // A radio's own level control would change the gain in the middle of a burst.
    bool ok = !SoapySDRDevice_hasGainMode(handle, direction, 0) ||
              SoapySDRDevice_setGainMode(handle, direction, 0, false) == 0;
    if (ok && !isnan(gains->total)) {
        ok = SoapySDRDevice_setGain(handle, direction, 0, gains->total) == 0;
    }
    for (size_t i = 0; ok && i < abilities->gain_count; i++) {
        ok = isnan(gains->stages[i]) ||
             SoapySDRDevice_setGainElement(handle, direction, 0, abilities->gains[i].name,
                                           gains->stages[i]) == 0;
    }
    return ok || soapy_device_failed(device, "set its gain", error);
}
