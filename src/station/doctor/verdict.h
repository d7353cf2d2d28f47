// What follows from the doctor's measurements. It knows no device.
#pragma once

#include "radio/usb.h"
#include "station/catalog.h"

#define WANTED_MARGIN_DB 3.0 // over a profile's sensitivity, for it to be named

// A weft transmitter, as it was heard.
typedef struct Hearing {
    const Profile *profile; // NULL if there was none
    unsigned users;
    double snr_db;
    double carrier_ppm; // by which it seemed too high
    uint64_t frames_ok, frames_lost;
} Hearing;

typedef struct Verdict {
    double peak_snr_db;
    double margin_db;       // of the profile that was heard; NAN if its sensitivity is not known
    const Profile *fastest; // with the wanted margin; NULL if none has it
    double fastest_margin_db;
} Verdict;

// For the same rate and transmit gain.
Verdict verdict_on_link(const Catalog *catalog, const Hearing *hearing);

// Why a radio may not open, and what to do; or NULL if USB shows no fault.
const char *verdict_on_usb(const UsbRadio *usb);
