#include "radio/soapy/list.h"

#include <stdio.h>
#include <string.h>

#include "base/numeric.h"
#include "base/text.h"
#include "radio/soapy/device.h"

enum {
    MAX_LISTINGS = 64
};

// These look only at USB and PCIe.
static const char *const local_drivers[] = {
    "driver=hackrf",   "driver=lime",    "driver=rtlsdr", "driver=airspy",
    "driver=airspyhf", "driver=bladerf", "driver=weft",
};

static void describe(const char *search, const SoapySDRKwargs *found, SoapyListing *listing) {
    const char *serial = SoapySDRKwargs_get(found, "serial");
    const char *label = SoapySDRKwargs_get(found, "label");
    snprintf(listing->arguments, sizeof listing->arguments, "%s", search);
    if (serial && *serial && !strstr(search, "serial=")) {
        text_append(listing->arguments, sizeof listing->arguments, ",serial=%s", serial);
    }
    snprintf(listing->label, sizeof listing->label, "%s", label ? label : search);
    SoapyDevice device = {0};
    Error error;
    if (!soapy_device_open(&device, listing->arguments, 0.0, &error)) {
        text_append(listing->problem, sizeof listing->problem, "%s", error.message);
        return;
    }
    listing->rx = soapy_device_abilities(&device, SOAPY_SDR_RX);
    listing->tx = soapy_device_abilities(&device, SOAPY_SDR_TX);
    listing->full_duplex = listing->rx.present && listing->tx.present &&
                           SoapySDRDevice_getFullDuplex(device.handle, SOAPY_SDR_RX, 0);
    soapy_device_close(&device);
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
