// The options that several commands share. A command declares any others in its own file.
#pragma once

#include "channel/crowd.h"
#include "cli/arguments.h"
#include "modem/format/profile.h"

// The profile
extern const Option option_set, option_users, option_user;

// Radios
extern const Option option_device, option_tx_device, option_rx_device, option_freq, option_rate,
    option_tx_gain, option_rx_gain, option_antenna, option_bandwidth, option_ppm;

// Files and data
extern const Option option_in, option_out, option_format, option_record, option_data,
    option_data_dir, option_data_out, option_repeat, option_force;

// The emulator
extern const Option option_channel, option_ebn0, option_snr, option_cfo, option_sco, option_fast,
    option_seed, option_transmitters, option_levels;

// The run
extern const Option option_seconds, option_frames, option_threads, option_json, option_no_panel;
extern const Option option_frontend, option_cancel, option_signal_rate, option_signal_freq;

// The overrides that --set and --users ask for, to pass to profile_open.
typedef struct Overrides {
    const char *items[SETTINGS_MAX_KEYS + 1];
    size_t count;
    // --channel with the --set options that name its keys; NULL if the command has no channel.
    const char *channel;
} Overrides;

Overrides *overrides_from(Arena *arena, const Arguments *arguments, Error *error);

// Gives "section.key=value" to the profile or to the channel, whichever has that section.
bool overrides_add(Overrides *self, Arena *arena, const char *assignment, Error *error);

bool frontend_is_off(const Arguments *arguments);
bool cancellation_is_off(const Arguments *arguments);

// --transmitters and --levels, unless `count` (if not 0) or `levels` (if not NULL) replace them.
bool crowd_from(const Arguments *arguments, size_t count, const char *levels, CrowdPlan *plan,
                Error *error);

// --user, or ALL_USERS.
int user_from(const Arguments *arguments);
