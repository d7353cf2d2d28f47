#include "cli/sweep_options.h"

#include <sched.h>
#include <string.h>

#include "base/key_value.h"
#include "base/shipped.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/result_printer.h"
#include "lab/trial.h"
#include "lab/value_list.h"

enum {
    MAX_CURVES = 256,
    DEFAULT_LEVELS = 7,
};

static const Option option_ebn0_list = {
    .key = {.name = "ebn0",
            .type = KEY_TEXT,
            .help = "Eb/N0 in dB: 2,3.5 or START:STEP:STOP; around the working point unless given"},
    .value = "LIST",
};

static const Option option_snr_list = {
    .key = {.name = "snr", .type = KEY_TEXT, .help = "The levels as SNR across the sample rate"},
    .value = "LIST",
};

static const Option option_cfo_list = {
    .key = {.name = "cfo", .type = KEY_TEXT, .help = "Carrier offset in Hz; a curve for each"},
    .value = "LIST",
};

static const Option option_sco_list = {
    .key = {.name = "sco", .type = KEY_TEXT, .help = "Clock offset in ppm; a curve for each"},
    .value = "LIST",
};

static const Option option_vary = {
    .key = {.name = "vary",
            .type = KEY_TEXT,
            .help = "A curve for each value of a profile or channel key, transmitters, levels or "
                    "cancel; may "
                    "be repeated"},
    .value = "KEY=LIST",
};

static const Option option_sync = {
    .key = {.name = "sync",
            .type = KEY_CHOICE,
            .fallback = "real",
            .choices = SYNC_CHOICES,
            .help = "The live receiver, or one told timing, carrier, noise level and channel"},
    .value = "MODE",
};

static const Option option_csi = {
    .key = {.name = "csi",
            .type = KEY_CHOICE,
            .choices = CSI_CHOICES,
            .help = "With --sync ideal: whether the channel's gains are told, as by default"},
    .value = "MODE",
};

static const Option option_no_shortcut = {
    .key = {.name = "no-shortcut", .help = "Make samples even where --sync ideal could skip them"},
};

static const Option option_min_errors = {
    .key = {.name = "min-errors",
            .type = KEY_INTEGER,
            .fallback = "100",
            .min = 0,
            .max = 1e18,
            .help = "End a point at this many frame errors; 0 for no such end"},
    .value = "N",
};

static const Option option_max_bits = {
    .key = {.name = "max-bits",
            .type = KEY_INTEGER,
            .fallback = "1e7",
            .min = 1,
            .max = 1e18,
            .help = "End a point at this many bits"},
    .value = "N",
};

static const Option option_max_seconds = {
    .key = {.name = "max-seconds",
            .type = KEY_REAL,
            .min = 1e-3,
            .max = 1e9,
            .unit = "s",
            .help = "End a point after this much wall time"},
    .value = "S",
};

static const Option option_target_ber = {
    .key = {.name = "target-ber",
            .type = KEY_REAL,
            .min = 1e-15,
            .max = 0.5,
            .help = "End a curve at its first point below this BER"},
    .value = "BER",
};

static const Option option_shard = {
    .key = {.name = "shard",
            .type = KEY_TEXT,
            .fallback = "1/1",
            .help = "Do part K, from 1, of N; 'weft merge' joins the parts"},
    .value = "K/N",
};

const Option option_point_threads = {
    .key = {.name = "threads",
            .type = KEY_INTEGER,
            .min = 1,
            .max = MAX_POINT_THREADS,
            .help = "Threads; one for each core unless given"},
    .value = "N",
};

const Option option_results = {
    .key = {.name = "out",
            .type = KEY_TEXT,
            .help = "Keep the results as JSON Lines; the same command resumes from them"},
    .value = "FILE",
};

const Option *const sweep_options[] = {
    &option_ebn0_list,     &option_snr_list, &option_channel,
    &option_sync,          &option_csi,      &option_set,
    &option_vary,          &option_users,    &option_user,
    &option_rate,          &option_cfo_list, &option_sco_list,
    &option_min_errors,    &option_max_bits, &option_max_seconds,
    &option_target_ber,    &option_seed,     &option_no_shortcut,
    &option_point_threads, &option_shard,    &option_results,
    &option_json,          &option_csv,      &option_transmitters,
    &option_levels,        &option_cancel,   NULL,
};

// A key and its values. It is the profile's or the channel's, unless it names an option of the run.
typedef struct Axis {
    const char *key;
    const ValueList *values;
    bool fixed; // a single --cfo or --sco, which no label needs to name
} Axis;

typedef struct Reader {
    Arena *arena;
    const Arguments *arguments;
    Axis axes[MAX_VARIED_KEYS];
    size_t axis_count;
    size_t combinations;
    Error *error;
} Reader;

unsigned point_threads_from(const Arguments *arguments) {
    cpu_set_t cores;
    if (arguments_given(arguments, &option_point_threads)) {
        return (unsigned)arguments_count(arguments, &option_point_threads);
    }
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (unsigned)CPU_COUNT(&cores) : 1;
}

const char *operand_or_shipped(const Arguments *arguments, const char *group, size_t index) {
    const char *const *names = NULL;
    const size_t count = arguments_operands(arguments, &names);
    if (count) {
        return index < count ? names[index] : NULL;
    }
    return shipped_at(group, index) ? shipped_at(group, index)->name : NULL;
}

static double number_or_zero(const Arguments *arguments, const Option *option) {
    return arguments_given(arguments, option) ? arguments_number(arguments, option) : 0.0;
}

static bool read_plan(const Arguments *arguments, PointPlan *plan, Error *error) {
    const char *shard = arguments_text(arguments, &option_shard);
    char *end = NULL;
    const long part = strtol(shard, &end, 10);
    const long parts = *end == '/' ? strtol(end + 1, &end, 10) : 0;
    if (*end || part < 1 || part > parts || parts > MAX_SHARDS) {
        return error_set(error, ERROR_INPUT,
                         "--shard %s: must be K/N, with K from 1 to N and N at most %d", shard,
                         MAX_SHARDS);
    }
    *plan = (PointPlan){.limits = {.min_errors = arguments_count(arguments, &option_min_errors),
                                   .max_bits = arguments_count(arguments, &option_max_bits),
                                   .max_seconds = number_or_zero(arguments, &option_max_seconds),
                                   .target_ber = number_or_zero(arguments, &option_target_ber)},
                        .shard = {(unsigned)part - 1, (unsigned)parts},
                        .threads = point_threads_from(arguments)};
    return parts == 1 || arguments_exclude(arguments, &option_shard, &option_target_ber, error);
}

static const Option *offset_option(const char *key) {
    return strcmp(key, "cfo") == 0 ? &option_cfo : strcmp(key, "sco") == 0 ? &option_sco : NULL;
}

// The key's declaration, by the first profile or the channel; NULL if neither has it.
static const KeySpec *find_key(const Reader *reader, const char *name) {
    Error unused; // each curve is checked later
    const Profile *profile = profile_open_in(
        reader->arena, operand_or_shipped(reader->arguments, "", 0), NULL, 0, &unused);
    for (size_t i = 0; profile && settings_key_at(profile->settings, i); i++) {
        if (text_same(settings_key_at(profile->settings, i)->name, name)) {
            return settings_key_at(profile->settings, i);
        }
    }
    return config_find_key(name);
}

static bool add_axis(Reader *reader, const char *key, const char *list, bool is_option) {
    for (size_t i = 0; i < reader->axis_count; i++) {
        if (text_same(reader->axes[i].key, key)) {
            return error_set(reader->error, ERROR_INPUT, "%s has two lists of values", key);
        }
    }
    const Option *offset = offset_option(key);
    if (offset && arguments_count(reader->arguments, &option_sync) == SYNC_IDEAL) {
        return error_set(reader->error, ERROR_INPUT, "--%s needs --sync real", key);
    }
    const ValueList *values = value_list_parse_for(
        reader->arena, list, offset ? &offset->key : find_key(reader, key), reader->error);
    if (!values) {
        return error_prefix(reader->error, is_option ? "--%s %s" : "--vary %s=%s", key, list);
    }
    reader->combinations *= values->count;
    if (reader->axis_count == MAX_VARIED_KEYS || reader->combinations > MAX_CURVES) {
        return error_set(reader->error, ERROR_INPUT,
                         "a sweep varies at most %d keys, in at most %d combinations",
                         MAX_VARIED_KEYS, MAX_CURVES);
    }
    reader->axes[reader->axis_count++] = (Axis){key, values, is_option && values->count == 1};
    return true;
}

static bool read_axes(Reader *reader) {
    const char *texts[MAX_VARIED_KEYS + 1];
    const size_t count = arguments_all(reader->arguments, &option_vary, texts, COUNT_OF(texts));
    for (size_t i = 0; i < count; i++) {
        char *list = arena_copy_text(reader->arena, texts[i]);
        const char *key = strsep(&list, "=");
        if (!list) {
            return error_set(reader->error, ERROR_INPUT,
                             "--vary %s: expected KEY=LIST, such as users.active=1,2,4", texts[i]);
        }
        if (!add_axis(reader, strcmp(key, "users") == 0 ? "users.active" : key, list, false)) {
            return false;
        }
    }
    const char *carrier = arguments_text(reader->arguments, &option_cfo_list);
    const char *clock = arguments_text(reader->arguments, &option_sco_list);
    return (!carrier || add_axis(reader, "cfo", carrier, true)) &&
           (!clock || add_axis(reader, "sco", clock, true));
}

// Checks `text` as the one-valued form of the option would.
static bool read_number(Reader *reader, const Option *option, const char *text, double *number) {
    KeyValue value;
    if (!key_parse(reader->arena, &option->key, text, &value, reader->error)) {
        return error_prefix(reader->error, "--%s %s", option->key.name, text);
    }
    *number = value.number;
    return true;
}

static bool read_levels(Reader *reader, SweepCurve *curve) {
    const bool as_snr = arguments_given(reader->arguments, &option_snr_list);
    const Option *option = as_snr ? &option_snr : &option_ebn0;
    const char *text =
        arguments_text(reader->arguments, as_snr ? &option_snr_list : &option_ebn0_list);
    const ValueList *list =
        text ? value_list_parse(reader->arena, text, "dB", reader->error) : NULL;
    if (text && !list) {
        return error_prefix(reader->error, "--%s %s", option->key.name, text);
    }
    curve->level_count = list ? list->count : DEFAULT_LEVELS;
    curve->levels = ARENA_NEW(reader->arena, double, curve->level_count);
    if (!arena_ok(reader->arena, reader->error)) {
        return false;
    }
    const double offset = as_snr ? experiment_snr_offset(&curve->experiment) : 0.0;
    for (size_t i = 0; i < curve->level_count; i++) {
        double level = 0.5 * (rint(2.0 * curve->experiment.ebn0_db) + (double)i - 5.0);
        if (list && !read_number(reader, option, list->texts[i], &level)) {
            return false;
        }
        curve->levels[i] = rint(1e6 * (level - offset)) / 1e6;
    }
    return true;
}

static bool can_run(const Experiment *experiment, Error *error) {
    Arena *arena = arena_create(error);
    const bool ok = arena && trials_create(arena, experiment, error);
    arena_destroy(arena);
    return ok;
}

static void apply_options(const Arguments *arguments, Experiment *experiment) {
    experiment->channel_names = arguments_text(arguments, &option_channel);
    experiment->sync = (SyncMode)arguments_count(arguments, &option_sync);
    experiment->estimate_channel = arguments_count(arguments, &option_csi) != 0;
    experiment->make_samples = arguments_given(arguments, &option_no_shortcut);
    experiment->user = user_from(arguments);
    experiment->seed = arguments_count(arguments, &option_seed);
    if (arguments_given(arguments, &option_rate)) {
        experiment->sample_rate = arguments_number(arguments, &option_rate);
    }
}

static bool add_override(Reader *reader, Overrides *overrides, const char *key, const char *value) {
    const size_t size = strlen(key) + strlen(value) + 2;
    char *assignment = ARENA_NEW(reader->arena, char, size);
    if (!arena_ok(reader->arena, reader->error)) {
        return false;
    }
    snprintf(assignment, size, "%s=%s", key, value);
    return overrides_add(overrides, reader->arena, assignment, reader->error);
}

static bool check_radio_keys(Reader *reader, const SweepCurve *curve, const char *channel) {
    const bool is_changed = strcasestr(channel, ",radio.") || strcasestr(channel, ",orbit.");
    return !is_changed || curve->experiment.sync == SYNC_REAL ||
           error_set(
               reader->error, ERROR_INPUT,
               "the keys of [radio] and [orbit] need --sync real; an ideal sweep has neither");
}

// What one curve's axes say, beside the profile's keys.
typedef struct RunValues {
    double carrier, clock, transmitters, cancel_off;
    const char *levels;
} RunValues;

static bool read_value(Reader *reader, const char *key, const char *value, RunValues *run,
                       Overrides *overrides) {
    const struct {
        const Option *option;
        double *number;
    } numbers[] = {{&option_cfo, &run->carrier},
                   {&option_sco, &run->clock},
                   {&option_transmitters, &run->transmitters},
                   {&option_cancel, &run->cancel_off}};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (strcmp(key, numbers[i].option->key.name) == 0) {
            return read_number(reader, numbers[i].option, value, numbers[i].number);
        }
    }
    if (strcmp(key, option_levels.key.name) == 0) {
        run->levels = value;
        return true;
    }
    return add_override(reader, overrides, key, value);
}

// The last axis changes fastest from one combination to the next.
static bool read_curve(Reader *reader, const char *name, size_t combination, SweepCurve *curve) {
    Overrides *overrides = overrides_from(reader->arena, reader->arguments, reader->error);
    RunValues run = {
        .carrier = NAN, .clock = NAN, .cancel_off = cancellation_is_off(reader->arguments)};
    size_t stride = reader->combinations;
    for (size_t a = 0; overrides && a < reader->axis_count; a++) {
        const Axis *axis = &reader->axes[a];
        stride /= axis->values->count;
        const char *value = axis->values->texts[combination / stride % axis->values->count];
        if (!axis->fixed) {
            curve->varied[curve->varied_count++] = (Variation){axis->key, value};
        }
        if (!read_value(reader, axis->key, value, &run, overrides)) {
            return false;
        }
    }
    const Profile *profile = overrides ? profile_open_in(reader->arena, name, overrides->items,
                                                         overrides->count, reader->error)
                                       : NULL;
    const ChannelModel *channel =
        profile ? channel_model_open(reader->arena, overrides->channel, reader->error) : NULL;
    if (!channel) {
        return false;
    }
    curve->experiment = experiment_default(profile, channel);
    curve->experiment.carrier_offset = run.carrier;
    curve->experiment.clock_ppm = run.clock;
    curve->experiment.no_cancellation = run.cancel_off != 0.0;
    apply_options(reader->arguments, &curve->experiment);
    return crowd_from(reader->arguments, (size_t)run.transmitters, run.levels,
                      &curve->experiment.crowd, reader->error) &&
           check_radio_keys(reader, curve, overrides->channel) && read_levels(reader, curve) &&
           can_run(&curve->experiment, reader->error);
}

bool sweep_request_read(Arena *arena, const Arguments *arguments, SweepRequest *request,
                        Error *error) {
    if (arguments_count(arguments, &option_sync) == SYNC_REAL &&
        arguments_given(arguments, &option_csi) && arguments_count(arguments, &option_csi) == 0) {
        return error_set(error, ERROR_INPUT, "--csi known needs --sync ideal");
    }
    Reader reader = {.arena = arena, .arguments = arguments, .combinations = 1, .error = error};
    if (!read_axes(&reader) || !read_plan(arguments, &request->plan, error) ||
        !arguments_exclude(arguments, &option_ebn0_list, &option_snr_list, error)) {
        return false;
    }
    const char *const *names = NULL;
    request->curve_count = arguments_operands(arguments, &names) * reader.combinations;
    request->curves = ARENA_NEW(arena, SweepCurve, request->curve_count);
    bool ok = arena_ok(arena, error);
    for (size_t i = 0; ok && i < request->curve_count; i++) {
        ok = read_curve(&reader, names[i / reader.combinations], i % reader.combinations,
                        &request->curves[i]);
    }
    return ok;
}
