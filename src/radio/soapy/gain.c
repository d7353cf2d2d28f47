#include "radio/soapy/gain.h"

#include <stdio.h>
#include <string.h>

#include "base/numeric.h"
#include "base/text.h"
#include "base/units.h"

// In dB.
#define HACKRF_AMP 14.0
#define HACKRF_LNA_MOST 40.0
#define HACKRF_RX_VGA_MOST 62.0
#define HACKRF_TX_VGA_MOST 47.0
#define HACKRF_RX_DEFAULT 32.0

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

bool soapy_gains_parse(const char *text, const SoapyTraits *traits, int direction,
                       const SoapyAbilities *abilities, SoapyGains *gains, Error *error) {
    const SoapyRange range = abilities->total_gain;
    const double moderate = traits->hackrf ? HACKRF_RX_DEFAULT : 0.5 * (range.min + range.max);
    const bool by_stage = text && strchr(text, '=');
    gains->total = direction == SOAPY_SDR_TX ? range.min : moderate;
    for (size_t i = 0; i < SOAPY_MAX_GAINS; i++) {
        gains->stages[i] = NAN;
    }
    if (text && !by_stage && !parse_decibels(text, "the total", range, 0.0, &gains->total, error)) {
        return false;
    }
    if (traits->hackrf) {
        split_for_hackrf(gains, direction, abilities);
    }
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

bool soapy_gains_apply(const SoapyGains *gains, const SoapyDevice *device, int direction,
                       const SoapyAbilities *abilities, Error *error) {
    SoapySDRDevice *handle = device->handle;
    // A radio's own level control would change the gain in the middle of a burst.
    // The AGC goes off, so that the gain holds through a burst.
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
