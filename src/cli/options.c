#include "cli/options.h"

#include <stdio.h>
#include <string.h>

#include "channel/channel.h"
#include "modem/format/header.h"
#include "modem/rx/decode_queue.h"
#include "radio/soapy/soapy.h"

#define MAX_SAMPLE_RATE 1e9

const Option option_set = {
    .key = {.name = "set",
            .type = KEY_TEXT,
            .help = "Override a profile or channel key, as section.key=value; may be repeated"},
    .value = "KEY=VALUE",
};

const Option option_users = {
    .key = {.name = "users",
            .type = KEY_INTEGER,
            .min = 1,
            .max = MAX_USERS,
            .help = "Active CDMA users, as far as the profile allows"},
    .value = "N",
};

const Option option_user = {
    .key = {.name = "user",
            .type = KEY_INTEGER,
            .min = 0,
            .max = MAX_USERS - 1,
            .help = "The one user to send as or decode, as far as the profile allows"},
    .value = "K",
};

const Option option_device = {
    .key = {.name = "device", .type = KEY_TEXT, .help = "A SoapySDR radio, such as driver=hackrf"},
    .value = "ARGS",
};

const Option option_tx_device = {
    .key = {.name = "tx-device", .type = KEY_TEXT, .help = "The radio that transmits"},
    .value = "ARGS",
};

const Option option_rx_device = {
    .key = {.name = "rx-device", .type = KEY_TEXT, .help = "The radio that receives"},
    .value = "ARGS",
};

const Option option_freq = {
    .key = {.name = "freq",
            .type = KEY_REAL,
            .min = 1,
            .max = 1e11,
            .unit = "Hz",
            .help = "Carrier frequency, such as 433.92M, as far as the radio allows"},
    .value = "HZ",
};

const Option option_rate = {
    .key = {.name = "rate",
            .type = KEY_REAL,
            .min = 1e3,
            .max = MAX_SAMPLE_RATE,
            .unit = "Hz",
            .help = "Sample rate, in place of the profile's or the file's"},
    .value = "HZ",
};

const Option option_tx_gain = {
    .key = {.name = "tx-gain",
            .type = KEY_TEXT,
            .help = "Transmit gain: total dB, or NAME=dB,...; low unless given"},
    .value = "GAIN",
};

const Option option_rx_gain = {
    .key = {.name = "rx-gain",
            .type = KEY_TEXT,
            .help = "Receive gain: auto, total dB, or NAME=dB,...; auto unless given"},
    .value = "GAIN",
};

const Option option_antenna = {
    .key = {.name = "antenna",
            .type = KEY_TEXT,
            .help = "Antenna port, as 'weft devices' lists them"},
    .value = "NAME",
};

const Option option_bandwidth = {
    .key = {.name = "bandwidth",
            .type = KEY_REAL,
            .min = 1e3,
            .max = 1e9,
            .unit = "Hz",
            .help = "Bandwidth of the analogue filter, as far as the radio allows"},
    .value = "HZ",
};

const Option option_ppm = {
    .key = {.name = "ppm",
            .type = KEY_REAL,
            .min = -SOAPY_MAX_PPM,
            .max = SOAPY_MAX_PPM,
            .unit = "ppm",
            .help = "Known error of the radio's oscillator"},
    .value = "PPM",
};

const Option option_in = {
    .key = {.name = "in", .type = KEY_TEXT, .help = "IQ file to read, or - for standard input"},
    .value = "FILE",
};

const Option option_out = {
    .key = {.name = "out", .type = KEY_TEXT, .help = "IQ file to write, or - for standard output"},
    .value = "FILE",
};

const Option option_format = {
    .key = {.name = "format",
            .type = KEY_TEXT,
            .help = "cf32, cs16, cs8, cu8, wav, sigmf or (to read) gnuradio; follows the extension "
                    "unless given"},
    .value = "TYPE",
};

const Option option_record = {
    .key = {.name = "record",
            .type = KEY_TEXT,
            .help = "Save what the receiver hears as an IQ file"},
    .value = "FILE",
};

const Option option_data = {
    .key = {.name = "data",
            .type = KEY_TEXT,
            .help = "Payload in place of the test pattern: a file, - or udp:HOST:PORT"},
    .value = "FILE",
};

const Option option_data_dir = {
    .key = {.name = "data-dir",
            .type = KEY_TEXT,
            .help = "Save each transfer that is heard as a new file in this folder"},
    .value = "DIR",
};

const Option option_data_out = {
    .key = {.name = "data-out",
            .type = KEY_TEXT,
            .help = "Where the received --data goes: a file, - or udp:HOST:PORT"},
    .value = "FILE",
};

const Option option_repeat = {
    .key = {.name = "repeat",
            .type = KEY_INTEGER,
            .fallback = "1",
            .min = 1,
            .max = 1e9,
            .help = "Send the --data file this many times"},
    .value = "N",
};

const Option option_force = {
    .key = {.name = "force", .help = "Overwrite files that exist"},
};

const Option option_channel = {
    .key = {.name = "channel",
            .type = KEY_TEXT,
            .fallback = "awgn",
            .help = "Emulated channel and radio: names from 'weft profiles', or INI files"},
    .value = "A[,B]",
    .only_once = true,
};

const Option option_ebn0 = {
    .key = {.name = "ebn0",
            .type = KEY_REAL,
            .min = -50,
            .max = 200,
            .unit = "dB",
            .help = "Noise level as Eb/N0"},
    .value = "DB",
};

const Option option_snr = {
    .key = {.name = "snr",
            .type = KEY_REAL,
            .min = -80,
            .max = 200,
            .unit = "dB",
            .help = "Noise level as SNR across the sample rate"},
    .value = "DB",
};

const Option option_cfo = {
    .key = {.name = "cfo",
            .type = KEY_REAL,
            .min = -0.5 * MAX_SAMPLE_RATE,
            .max = 0.5 * MAX_SAMPLE_RATE,
            .unit = "Hz",
            .help = "Emulated carrier offset, within half the sample rate"},
    .value = "HZ",
};

const Option option_sco = {
    .key = {.name = "sco",
            .type = KEY_REAL,
            .min = -CHANNEL_MAX_CLOCK_PPM,
            .max = CHANNEL_MAX_CLOCK_PPM,
            .unit = "ppm",
            .help = "Emulated sample-clock offset"},
    .value = "PPM",
};

const Option option_transmitters = {
    .key = {.name = "transmitters",
            .type = KEY_INTEGER,
            .min = 1,
            .max = MAX_TRANSMITTERS,
            .help = "Independent emulated transmitters; --user puts them all on one user"},
    .value = "N",
};

const Option option_levels = {
    .key = {.name = "levels",
            .type = KEY_TEXT,
            .help = "Levels in dB of the last transmitters; Eb/N0 is the weakest's"},
    .value = "DB,DB",
};

const Option option_fast = {
    .key = {.name = "fast", .help = "Run the emulator or a replay as fast as the threads go"},
};

const Option option_seed = {
    .key = {.name = "seed",
            .type = KEY_INTEGER,
            .fallback = "1",
            .min = 0,
            .max = 1e15,
            .help = "Seed of the noise and fading"},
    .value = "N",
};

const Option option_seconds = {
    .key = {.name = "seconds",
            .type = KEY_REAL,
            .min = 1e-6,
            .max = 1e9,
            .unit = "s",
            .help = "Stop after this much signal"},
    .value = "S",
};

const Option option_frames = {
    .key = {.name = "frames",
            .type = KEY_INTEGER,
            .min = 1,
            .max = 1e15,
            .help = "Stop after this many frames"},
    .value = "N",
};

const Option option_threads = {
    .key = {.name = "threads",
            .type = KEY_INTEGER,
            .min = 1,
            .max = MAX_WORKERS,
            .help = "Threads that decode"},
    .value = "N",
};

const Option option_signal_rate = {
    .key = {.name = "signal-rate",
            .type = KEY_REAL,
            .min = 1e3,
            .max = 1e9,
            .unit = "Hz",
            .help =
                "The transmitter's sample rate, as far as the samples allow; else searched for"},
    .value = "HZ",
};

const Option option_signal_freq = {
    .key = {.name = "signal-freq",
            .type = KEY_REAL,
            .min = -1e9,
            .max = 1e11,
            .unit = "Hz",
            .help =
                "The signal's frequency or offset, as far as the samples allow; else searched for"},
    .value = "HZ",
};

const Option option_frontend = {
    .key = {.name = "frontend",
            .type = KEY_CHOICE,
            .fallback = "auto",
            .choices = "auto|off",
            .help = "Blank clicks and excise interferers before the receiver"},
    .value = "MODE",
};

const Option option_cancel = {
    .key = {.name = "cancel",
            .type = KEY_CHOICE,
            .fallback = "on",
            .choices = "on|off",
            .help = "Subtract decoded frames, to uncover other transmitters"},
    .value = "MODE",
};

const Option option_json = {
    .key = {.name = "json", .help = "Print JSON Lines"},
};

const Option option_no_panel = {
    .key = {.name = "no-panel", .help = "Print plain lines, even on a terminal"},
};

bool overrides_add(Overrides *self, Arena *arena, const char *assignment, Error *error) {
    if (channel_owns_key(assignment)) {
        if (!self->channel) {
            return error_set(error, ERROR_INPUT,
                             "--set %s: that is a key of the emulated channel, and this command "
                             "has none",
                             assignment);
        }
        self->channel = channel_names_with(arena, self->channel, assignment, error);
        return self->channel != NULL;
    }
    if (self->count >= SETTINGS_MAX_KEYS) {
        return error_set(error, ERROR_INPUT, "--set: more than %d of them", SETTINGS_MAX_KEYS);
    }
    self->items[self->count++] = assignment;
    return true;
}

Overrides *overrides_from(Arena *arena, const Arguments *arguments, Error *error) {
    enum {
        USERS_BYTES = 32
    };
    Overrides *overrides = ARENA_NEW(arena, Overrides, 1);
    char *users = ARENA_NEW(arena, char, USERS_BYTES);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    const char *assignments[SETTINGS_MAX_KEYS + 1];
    const size_t count = arguments_all(arguments, &option_set, assignments, COUNT_OF(assignments));
    overrides->channel = arguments_text(arguments, &option_channel);
    for (size_t i = 0; i < count; i++) {
        if (!overrides_add(overrides, arena, assignments[i], error)) {
            return NULL;
        }
    }
    if (arguments_given(arguments, &option_users)) {
        snprintf(users, USERS_BYTES, "users.active=%s", arguments_text(arguments, &option_users));
        overrides->items[overrides->count++] = users;
    }
    return overrides;
}

bool frontend_is_off(const Arguments *arguments) {
    return arguments_given(arguments, &option_frontend) &&
           strcmp(arguments_text(arguments, &option_frontend), "off") == 0;
}

bool cancellation_is_off(const Arguments *arguments) {
    return arguments_given(arguments, &option_cancel) &&
           strcmp(arguments_text(arguments, &option_cancel), "off") == 0;
}

bool crowd_from(const Arguments *arguments, size_t count, const char *levels, CrowdPlan *plan,
                Error *error) {
    count = count ? count : arguments_count(arguments, &option_transmitters);
    levels = levels ? levels : arguments_text(arguments, &option_levels);
    return crowd_plan_parse(plan, count, levels, error) ||
           error_prefix(error, "--levels %s", levels);
}

int user_from(const Arguments *arguments) {
    return arguments_given(arguments, &option_user) ? (int)arguments_count(arguments, &option_user)
                                                    : ALL_USERS;
}
