// Real radios, through SoapySDR. Their drivers' messages go to the radio log.
#pragma once

#include "radio/radio.h"

#define SOAPY_MAX_PPM 200.0

typedef struct SoapySetup {
    // SoapySDR arguments, which must name the driver; NULL for a direction that is not used.
    // Both may name one radio if that is full duplex, or with `two_way`. "oversample=N" among them
    // makes the radio run at N times the sample rate.
    const char *tx_device, *rx_device;
    double sample_rate;  // of the rings; the radio may run faster
    double frequency;    // Hz, of the signal; the radio may be tuned beside it. 0 is refused
    double tx_frequency; // Hz, if the transmitter has another; otherwise 0
    double bandwidth;    // Hz, of the analogue filter; 0 to fit the signal
    double ppm;          // how fast the radio's crystal runs; corrected in software
    // Total dB or "NAME=dB,...". NULL: low for the transmitter, and "auto" for the receiver.
    const char *tx_gain, *rx_gain;
    const char *antenna; // a name, or "RXNAME,TXNAME"; NULL to choose by frequency
    // The radio need not hear itself, so it may be half duplex. It sends only while there are
    // bursts, so each must be written to `to_air` faster than it is sent. On one frequency,
    // what it receives meanwhile is left out, as if it were half duplex.
    bool two_way;
    bool unshifted; // the radio runs at the rings' rate and frequency, whatever its arguments say
} SoapySetup;

// Checks every setting against the radio's ranges and applies it. Nothing is sent before
// radio_start, which returns once the receiver is running. With both directions, `from_air` is
// closed soon after the last burst.
Radio *soapy_open(Arena *arena, const SoapySetup *setup, Error *error);
