// A run of `link`, `tx` or `rx`, described without opening anything. docs/commands.md explains the
// fields, which mirror the options. Text is NULL, and a real number NAN, where none was given.
#pragma once

#include "base/numeric.h"
#include "channel/crowd.h"
#include "radio/soapy/soapy.h"

typedef struct EmulatorConfig {
    const char *channel;    // NULL unless the emulator is the radio
    double ebn0_db, snr_db; // with neither, a level at which the profile just works
    double carrier_offset;  // Hz
    double clock_ppm;
    unsigned extra_interferers; // see channel_set_extra_interferers
    CrowdPlan crowd;
    uint64_t seed;
    bool fast;
} EmulatorConfig;

typedef struct StationConfig {
    bool sends, receives;

    const char *profile; // NULL: a receiver follows every shipped one
    const char *const *overrides;
    size_t override_count;
    unsigned users; // in place of the profile's and the overrides'; 0 for none
    int user;
    double sample_rate;
    double signal_rate,
        signal_frequency; // where a receiver need not search; the rate is 0 if not given
    bool signal_frequency_given;

    // The radio is the emulator, a file, or devices.
    EmulatorConfig emulator;
    const char *in, *in_format;
    const char *out, *out_format; // a receiver records to it
    bool paced;                   // `in` is replayed in real time
    SoapySetup devices;           // but for its rate; a file gets its frequency too

    const char *source, *sink; // of the payload
    const char *sink_folder;   // in place of `sink`
    uint64_t rounds;
    bool overwrite;

    double seconds;
    uint64_t frames; // 0 sets no limit
    size_t threads;
    bool frontend_off, no_cancellation;
} StationConfig;
