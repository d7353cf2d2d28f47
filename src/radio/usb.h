// What Linux says of the radios on its USB, whether or not a driver can open them.
#pragma once

#include <stdbool.h>

typedef struct UsbRadio {
    bool found;
    bool permitted;         // this user may open it
    double megabits;        // a second, of its connection
    char kernel_driver[32]; // that holds it; empty if none does
} UsbRadio;

// The first board of a kind that SoapySDR's `driver` serves. `root` is "" for this computer.
UsbRadio usb_find_radio(const char *root, const char *driver);
