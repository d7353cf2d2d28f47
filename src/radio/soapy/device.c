#include "radio/soapy/device.h"

#include <SoapySDR/Logger.h>
#include <SoapySDR/Version.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/numeric.h"
#include "base/text.h"
#include "base/units.h"
#include "dsp/random.h"

#if SOAPY_SDR_API_VERSION < 0x00080000
#error "weft needs SoapySDR 0.8 or later"
#endif

#define MOST_OVERSAMPLING 4096.0

// The level SSI carries the letters "O" and "U" for events that the streams count.
static void take_message(const SoapySDRLogLevel level, const char *message) {
    if (strstr(message, "MCU error 5")) {
        log_write(
            LOG_LEVEL_WARNING,
            "driver: %s. The LimeSDR's calibration heard too little of its own test tone, so its "
            "spike and image stay larger. The link may still work; more gain usually cures it",
            message);
    } else if (level <= SOAPY_SDR_ERROR) {
        log_write(LOG_LEVEL_ERROR, "driver: %s", message);
    } else if (level <= SOAPY_SDR_INFO) {
        log_write(level == SOAPY_SDR_WARNING ? LOG_LEVEL_WARNING : LOG_LEVEL_INFO, "driver: %s",
                  message);
    }
}

void soapy_capture_log(void) {
    SoapySDR_registerLogHandler(take_message);
}

// Empty if the key is absent.
static void copy_argument(const char *arguments, const char *key, char *value, size_t size) {
    SoapySDRKwargs parsed = SoapySDRKwargs_fromString(arguments);
    const char *found = SoapySDRKwargs_get(&parsed, key);
    snprintf(value, size, "%s", found ? found : "");
    SoapySDRKwargs_clear(&parsed);
}

bool soapy_require_driver(const char *arguments, Error *error) {
    char driver[32];
    copy_argument(arguments, "driver", driver, sizeof driver);
    return driver[0] || error_set(error, ERROR_INPUT,
                                  "the device '%.80s' names no driver; write, for example, "
                                  "driver=hackrf, driver=lime, driver=rtlsdr or driver=weft",
                                  arguments);
}

static bool read_oversampling(SoapyDevice *self, const char *arguments, Error *error) {
    char text[32];
    double factor = 0.0;
    copy_argument(arguments, "oversample", text, sizeof text);
    if (text[0] && !(parse_quantity(text, NULL, &factor, error) && factor >= 1.0 &&
                     factor <= MOST_OVERSAMPLING && factor == round(factor))) {
        return error_set(error, ERROR_INPUT, "oversample=%s is not an integer from 1 to %g", text,
                         MOST_OVERSAMPLING);
    }
    self->oversampling = (unsigned)factor;
    return true;
}

static bool refuse_open(const char *arguments, const char *driver, Error *error) {
    const char *cause = SoapySDRDevice_lastError();
    if (!strstr(cause, "make() no match")) {
        return error_set(error, ERROR_RUNTIME,
                         "cannot open the radio '%s': %s; `weft devices` lists those that are "
                         "plugged in, free and permitted",
                         arguments, cause);
    }
    error_set(error, ERROR_RUNTIME, "SoapySDR has no driver '%s'; ", driver);
    if (strcmp(driver, "weft") == 0) {
        text_append(error->message, sizeof error->message,
                    "set SOAPY_SDR_PLUGIN_PATH to the folder of libweftSupport.so");
    } else if (strcmp(driver, "limesuiteng") == 0) {
        text_append(error->message, sizeof error->message,
                    "install LimeSuiteNG, or use driver=lime");
    } else {
        text_append(error->message, sizeof error->message,
                    "check the spelling, or install soapysdr0.8-module-%s",
                    strcmp(driver, "lime") == 0 ? "lms7" : driver);
    }
    return false;
}

// Only a Lime tells, and only when it is searched for.
static void find_media(SoapyDevice *self, const char *arguments) {
    if (soapy_traits(self->driver, "", "").family != FAMILY_LIME) {
        return;
    }
    size_t count = 0;
    SoapySDRKwargs *found = SoapySDRDevice_enumerateStrArgs(arguments, &count);
    const char *media = count > 0 ? SoapySDRKwargs_get(&found[0], "media") : NULL;
    snprintf(self->media, sizeof self->media, "%s", media ? media : "");
    SoapySDRKwargsList_clear(found, count);
}

bool soapy_device_open(SoapyDevice *self, const char *arguments, double patience, Error *error) {
    soapy_capture_log();
    if (!soapy_require_driver(arguments, error) || !read_oversampling(self, arguments, error)) {
        return false;
    }
    const char *driver = self->driver;
    copy_argument(arguments, "driver", self->driver, sizeof self->driver);
    find_media(self, arguments);
    // Uneven waits, so that two programs that started together do not collide again.
    Random random = {(uint64_t)getpid()};
    double waited = 0.0;
    while (!(self->handle = SoapySDRDevice_makeStrArgs(arguments))) {
        if (waited >= patience) {
            return refuse_open(arguments, driver, error);
        }
        const double wait = 0.05 + 0.15 * random_uniform(&random);
        sleep_seconds(wait);
        waited += wait;
    }
    char *hardware = SoapySDRDevice_getHardwareKey(self->handle);
    snprintf(self->name, sizeof self->name, "%s", hardware && *hardware ? hardware : driver);
    SoapySDR_free(hardware);
    self->traits = soapy_traits(driver, self->name, self->media);
    return true;
}

void soapy_device_close(SoapyDevice *self) {
    if (self->handle && !self->borrowed) {
        SoapySDRDevice_unmake(self->handle);
    }
    self->handle = NULL;
}

bool soapy_device_failed(const SoapyDevice *self, const char *action, Error *error) {
    const char *cause = SoapySDRDevice_lastError();
    return error_set(error, ERROR_RUNTIME, "%s cannot %s: %s", self->name, action,
                     *cause ? cause : "its driver gives no reason");
}

typedef SoapySDRRange *RangeQuery(const SoapySDRDevice *, int direction, size_t channel,
                                  size_t *count);

// From the lowest to the highest of a driver's ranges, unless `known` corrects it.
static SoapyRange span(const SoapyDevice *self, RangeQuery *query, int direction,
                       SoapyRange known) {
    size_t count = 0;
    SoapySDRRange *ranges = query(self->handle, direction, 0, &count);
    SoapyRange whole = {count > 0 ? INFINITY : 0.0, count > 0 ? 0.0 : INFINITY};
    for (size_t i = 0; i < count; i++) {
        whole.min = fmin(whole.min, ranges[i].minimum);
        whole.max = fmax(whole.max, ranges[i].maximum);
    }
    SoapySDR_free(ranges);
    return known.max > 0.0 ? known : whole;
}

static double lowest_from(const SoapyDevice *self, RangeQuery *query, int direction,
                          double wanted) {
    size_t count = 0;
    SoapySDRRange *ranges = query(self->handle, direction, 0, &count);
    double lowest = NAN;
    for (size_t i = 0; i < count; i++) {
        if (wanted <= ranges[i].maximum) {
            lowest = fmin(lowest, fmax(wanted, ranges[i].minimum));
        }
    }
    SoapySDR_free(ranges);
    return lowest;
}

double soapy_device_rate_from(const SoapyDevice *self, int direction, double wanted) {
    const SoapyRange known = self->traits.sample_rate;
    if (known.max > 0.0) {
        return wanted <= known.max ? fmax(wanted, known.min) : NAN;
    }
    return lowest_from(self, SoapySDRDevice_getSampleRateRange, direction, wanted);
}

double soapy_device_bandwidth_from(const SoapyDevice *self, int direction, double wanted) {
    return lowest_from(self, SoapySDRDevice_getBandwidthRange, direction, wanted);
}

// The board rounds down to these, and its driver does not say so.
static double hackrf_gain_step(const char *name, int direction) {
    if (strcmp(name, "VGA") == 0) {
        return direction == SOAPY_SDR_RX ? 2.0 : 1.0;
    }
    return strcmp(name, "LNA") == 0 ? 8.0 : 14.0;
}

static void list_gains(const SoapyDevice *self, int direction, SoapyAbilities *abilities) {
    const SoapySDRRange total = SoapySDRDevice_getGainRange(self->handle, direction, 0);
    abilities->total_gain = (SoapyRange){total.minimum, total.maximum};
    size_t count = 0;
    char **names = SoapySDRDevice_listGains(self->handle, direction, 0, &count);
    abilities->gain_count = MIN(count, SOAPY_MAX_GAINS);
    for (size_t i = 0; i < abilities->gain_count; i++) {
        SoapyGain *gain = &abilities->gains[i];
        const SoapySDRRange range =
            SoapySDRDevice_getGainElementRange(self->handle, direction, 0, names[i]);
        snprintf(gain->name, sizeof gain->name, "%s", names[i]);
        gain->range = (SoapyRange){range.minimum, range.maximum};
        gain->step = self->traits.family == FAMILY_HACKRF ? hackrf_gain_step(names[i], direction)
                                                          : range.step;
    }
    SoapySDRStrings_clear(&names, count);
}

SoapyAbilities soapy_device_abilities(const SoapyDevice *self, int direction) {
    SoapyAbilities abilities = {.present = SoapySDRDevice_getNumChannels(self->handle, direction)};
    if (!abilities.present) {
        return abilities;
    }
    abilities.frequency =
        span(self, SoapySDRDevice_getFrequencyRange, direction, self->traits.frequency);
    abilities.sample_rate =
        span(self, SoapySDRDevice_getSampleRateRange, direction, self->traits.sample_rate);
    abilities.bandwidth = span(self, SoapySDRDevice_getBandwidthRange, direction, (SoapyRange){0});
    list_gains(self, direction, &abilities);
    size_t count = 0;
    char **names = SoapySDRDevice_listAntennas(self->handle, direction, 0, &count);
    for (size_t i = 0; i < count; i++) {
        text_append(abilities.antennas, sizeof abilities.antennas, "%s%s", i > 0 ? ", " : "",
                    names[i]);
    }
    SoapySDRStrings_clear(&names, count);
    return abilities;
}
