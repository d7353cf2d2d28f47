#include "radio/soapy/list.h"

#include <SoapySDR/Version.h>
#include <stdio.h>
#include <string.h>

#include "base/numeric.h"
#include "base/text.h"
#include "radio/soapy/device.h"

#define PATIENCE 1.0 // seconds, for one radio that was asked for

enum {
    MAX_LISTINGS = 64
};

// These look only at USB and PCIe.
static const char *const local_drivers[] = {
    "driver=hackrf",   "driver=lime",    "driver=rtlsdr",      "driver=airspy",
    "driver=airspyhf", "driver=bladerf", "driver=limesuiteng", "driver=weft",
};

// Of all that a driver tells, only this is known to say nothing of the owner.
static void copy_firmware(const SoapyDevice *device, SoapyListing *listing) {
    SoapySDRKwargs facts = SoapySDRDevice_getHardwareInfo(device->handle);
    const char *version = SoapySDRKwargs_get(&facts, "firmwareVersion");
    version = version ? version : SoapySDRKwargs_get(&facts, "version");
    snprintf(listing->firmware, sizeof listing->firmware, "%s", version ? version : "");
    SoapySDRKwargs_clear(&facts);
}

static bool ask(const char *arguments, double patience, SoapyListing *listing, Error *error) {
    SoapyDevice device = {0};
    const bool opened = soapy_device_open(&device, arguments, patience, error);
    snprintf(listing->driver, sizeof listing->driver, "%s", device.driver);
    listing->is_virtual = strcmp(device.driver, "weft") == 0;
    if (!opened) {
        return false;
    }
    snprintf(listing->hardware, sizeof listing->hardware, "%s", device.name);
    snprintf(listing->media, sizeof listing->media, "%s", device.media);
    copy_firmware(&device, listing);
    listing->rx = soapy_device_abilities(&device, SOAPY_SDR_RX);
    listing->tx = soapy_device_abilities(&device, SOAPY_SDR_TX);
    listing->full_duplex = listing->rx.present && listing->tx.present &&
                           SoapySDRDevice_getFullDuplex(device.handle, SOAPY_SDR_RX, 0);
    soapy_device_close(&device);
    return true;
}

bool soapy_describe(const char *arguments, SoapyListing *listing, Error *error) {
    snprintf(listing->arguments, sizeof listing->arguments, "%s", arguments);
    return ask(arguments, PATIENCE, listing, error);
}

const char *soapy_version(void) {
    return SoapySDR_getLibVersion();
}

static void describe(const char *search, const SoapySDRKwargs *found, SoapyListing *listing) {
    const char *serial = SoapySDRKwargs_get(found, "serial");
    const char *label = SoapySDRKwargs_get(found, "label");
    snprintf(listing->arguments, sizeof listing->arguments, "%s", search);
    if (serial && *serial && !strstr(search, "serial=")) {
        text_append(listing->arguments, sizeof listing->arguments, ",serial=%s", serial);
    }
    snprintf(listing->label, sizeof listing->label, "%s", label ? label : search);
    Error error;
    if (!ask(listing->arguments, 0.0, listing, &error)) {
        text_append(listing->problem, sizeof listing->problem, "%s", error.message);
    }
}

static void add_found(const char *search, SoapyListing *listings, size_t *count) {
    size_t found_count = 0;
    SoapySDRKwargs *found = SoapySDRDevice_enumerateStrArgs(search, &found_count);
    for (size_t i = 0; i < found_count && *count < MAX_LISTINGS; i++) {
        describe(search, &found[i], &listings[(*count)++]);
    }
    SoapySDRKwargsList_clear(found, found_count);
}

SoapyListing *soapy_list(Arena *arena, const char *arguments, size_t *count, Error *error) {
    SoapyListing *listings = ARENA_NEW(arena, SoapyListing, MAX_LISTINGS);
    *count = 0;
    soapy_capture_log();
    if (!arena_ok(arena, error) || (arguments && !soapy_require_driver(arguments, error))) {
        return NULL;
    }
    for (size_t i = 0; i < (arguments ? 1 : COUNT_OF(local_drivers)); i++) {
        add_found(arguments ? arguments : local_drivers[i], listings, count);
    }
    return listings;
}
