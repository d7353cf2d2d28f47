#include <string.h>

#include "base/ini_writer.h"
#include "base/shipped.h"
#include "base/units.h"
#include "channel/channel.h"
#include "cli/command.h"
#include "cli/options.h"
#include "cli/output.h"
#include "station/catalog.h"

static const Option option_ini = {
    .key = {.name = "ini", .help = "Print one profile or shipped channel as a file to edit"},
};

typedef struct Figures {
    double sample_rate, bit_rate, bandwidth;
    double latency;        // seconds on the air of a burst with one frame
    double sensitivity_db; // NAN if it has not been measured
    double overhead_db;
} Figures;

static Figures figures_of(const Profile *profile, const Arguments *arguments) {
    const double rate = arguments_given(arguments, &option_rate)
                            ? arguments_number(arguments, &option_rate)
                            : profile->sample_rate;
    const LinkBudget budget = profile_budget(profile, profile->users);
    const bool measured = settings_given(profile->settings, "profile.sensitivity");
    return (Figures){
        .sample_rate = rate,
        .bit_rate = budget.bits_per_sample * rate,
        .bandwidth = profile->shape.bandwidth * rate,
        .latency =
            (double)burst_samples(profile->short_frames ? profile->short_frames : profile, 1) /
            rate,
        .sensitivity_db = measured ? settings_real(profile->settings, "profile.sensitivity") : NAN,
        .overhead_db = budget.overhead_db,
    };
}

static bool print_profile_record(const Profile *profile, const Figures *figures, Error *error) {
    json_t *record = record_create("profile");
    record_text(record, "profile", profile->name);
    record_text(record, "waveform", profile->waveform->name);
    json_object_set_new(record, "mode",
                        profile->mode == NO_MODE ? json_null() : json_integer(profile->mode));
    record_text(record, "description", profile->description);
    record_count(record, "users", profile->users);
    record_count(record, "frame_bytes", profile->frame_bytes);
    record_number(record, "sample_rate", figures->sample_rate);
    record_number(record, "payload_bps", figures->bit_rate);
    record_number(record, "bandwidth_hz", figures->bandwidth);
    record_number(record, "latency_seconds", figures->latency);
    record_number(record, "sensitivity_db", figures->sensitivity_db);
    record_number(record, "peak_snr_db", profile_peak_snr_db(profile));
    record_number(record, "overhead_db", figures->overhead_db);
    return record_print(record, stdout, error);
}

#define ROW_FORMAT "%-21s %9s %13s %10s %9s %11s  %s\n"

static void print_profile_row(const Profile *profile, const Figures *figures) {
    char cells[5][32] = {[4] = "-"};
    format_quantity(cells[0], sizeof *cells, figures->sample_rate, 4, "S/s");
    format_quantity(cells[1], sizeof *cells, figures->bit_rate, 3, "bit/s");
    format_quantity(cells[2], sizeof *cells, figures->bandwidth, 3, "Hz");
    snprintf(cells[3], sizeof *cells, "%.1f ms", 1e3 * figures->latency);
    if (!isnan(figures->sensitivity_db)) {
        snprintf(cells[4], sizeof *cells, "%.1f dB", figures->sensitivity_db);
    }
    print_text(stdout, ROW_FORMAT, profile->name, cells[0], cells[1], cells[2], cells[3], cells[4],
               profile->description);
}

static bool list_profiles(const Catalog *catalog, const Arguments *arguments, Error *error) {
    const bool json = arguments_given(arguments, &option_json);
    if (!json) {
        printf(ROW_FORMAT, "PROFILE", "RATE", "BIT RATE", "BANDWIDTH", "LATENCY", "SENSITIVITY",
               "DESCRIPTION");
    }
    for (size_t i = 0; i < catalog->count; i++) {
        const Figures figures = figures_of(catalog->profiles[i], arguments);
        if (!json) {
            print_profile_row(catalog->profiles[i], &figures);
        } else if (!print_profile_record(catalog->profiles[i], &figures, error)) {
            return false;
        }
    }
    if (!json) {
        puts("\nLatency: the time on the air of a burst with one frame.\n"
             "Sensitivity: the all-in Eb/N0 measured for 10% frame loss on awgn,hackrf.");
    }
    return true;
}

static bool list_channels(Arena *arena, bool json, Error *error) {
    if (!json) {
        printf("\n%-21s %s\n", "CHANNEL", "DESCRIPTION");
    }
    for (size_t i = 0; shipped_at("channels", i); i++) {
        const char *name = shipped_at("channels", i)->name;
        const ChannelModel *model = channel_model_open(arena, name, error);
        if (!model) {
            return false;
        }
        const char *description =
            settings_text(channel_model_settings(model, 0), "channel.description");
        if (!json) {
            print_text(stdout, "%-21s %s\n", name, description);
            continue;
        }
        json_t *record = record_create("channel");
        record_text(record, "channel", name);
        record_text(record, "description", description);
        if (!record_print(record, stdout, error)) {
            return false;
        }
    }
    return true;
}

static bool open_named(Arena *arena, const char *const *names, size_t count,
                       const Overrides *overrides, Catalog *catalog, Error *error) {
    const Profile **profiles = ARENA_NEW(arena, const Profile *, count);
    bool ok = arena_ok(arena, error);
    for (size_t i = 0; ok && i < count; i++) {
        profiles[i] = profile_open_in(arena, names[i], overrides->items, overrides->count, error);
        ok = profiles[i] != NULL;
    }
    *catalog = (Catalog){profiles, count};
    return ok;
}

static bool acts_if_named(const KeySpec *key) {
    return key->acts_if_named || strcmp(key->name, "profile.sensitivity") == 0;
}

// In a channel, any key of a section turns that section on.
static bool is_any_key(const KeySpec *key) {
    (void)key;
    return true;
}

static bool print_ini(Arena *arena, const char *name, const Overrides *overrides, Error *error) {
    if (shipped_find("channels", name) && overrides->count == 0) {
        const ChannelModel *model = channel_model_open(arena, name, error);
        if (model) {
            ini_write(channel_model_settings(model, 0), arena, is_any_key, "recording.file",
                      stdout);
        }
        return model != NULL;
    }
    const Profile *profile =
        profile_open_in(arena, name, overrides->items, overrides->count, error);
    if (profile) {
        ini_write(profile->settings, arena, acts_if_named, "code.alist", stdout);
    }
    return profile != NULL;
}

static bool check_options(const Arguments *arguments, size_t count, const Overrides *overrides,
                          Error *error) {
    if (arguments_given(arguments, &option_ini) && count != 1) {
        return error_set(error, ERROR_INPUT,
                         "--ini prints one profile, as in 'weft profiles mccdma --ini'");
    }
    if (overrides->count > 0 && count == 0) {
        return error_set(error, ERROR_INPUT, "--set and --users need a PROFILE to change");
    }
    return arguments_exclude(arguments, &option_ini, &option_json, error) &&
           arguments_exclude(arguments, &option_ini, &option_rate, error);
}

static ExitStatus run_profiles(Arena *arena, const Arguments *arguments, Error *error) {
    const char *const *names = NULL;
    const size_t count = arguments_operands(arguments, &names);
    const Overrides *overrides = overrides_from(arena, arguments, error);
    if (!overrides || !check_options(arguments, count, overrides, error)) {
        return status_of_error(error);
    }
    if (arguments_given(arguments, &option_ini)) {
        return print_ini(arena, names[0], overrides, error) ? STATUS_DONE : status_of_error(error);
    }
    Catalog catalog;
    const bool listed =
        (count ? open_named(arena, names, count, overrides, &catalog, error)
               : catalog_open(arena, &catalog, error)) &&
        list_profiles(&catalog, arguments, error) &&
        (count || list_channels(arena, arguments_given(arguments, &option_json), error));
    return listed ? STATUS_DONE : status_of_error(error);
}

const Command command_profiles = {
    .name = "profiles",
    .operands = "[PROFILE...]",
    .max_operands = SIZE_MAX,
    .summary = "List the shipped profiles and channels, or the profiles named",
    .examples = "weft profiles --rate 8M\n"
                "weft profiles qpsk --ini > my.ini\n",
    .options = (const Option *const[]){&option_rate, &option_ini, &option_set, &option_users,
                                       &option_json, NULL},
    .run = run_profiles,
};
