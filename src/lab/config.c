#include "lab/config.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "base/units.h"

// JSON holds only UTF-8, and a file's name may be in any encoding.
static json_t *any_text(const char *text) {
    json_t *value = json_string(text);
    if (value) {
        return value;
    }
    char escaped[1024] = "";
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        text_append(escaped, sizeof escaped, *c < 0x80 ? "%c" : "%%%02X", *c);
    }
    return json_string(escaped);
}

// Numbers are kept as text, so that reading a file back cannot round them.
static json_t *exact_number(double value) {
    char text[32];
    return isnan(value) ? json_null() : json_string(format_exact(text, sizeof text, value));
}

static json_t *settings_object(const Settings *settings, bool with_fallbacks) {
    json_t *object = json_object();
    for (size_t i = 0; settings_key_at(settings, i); i++) {
        const KeySpec *key = settings_key_at(settings, i);
        const char *text = settings_text(settings, key->name);
        const bool given = settings_given(settings, key->name);
        const bool is_set = given && strcmp(text, key->fallback) != 0;
        if (with_fallbacks ? !key->added || is_set : given) {
            json_object_set_new(object, key->name, any_text(text));
        }
    }
    return object;
}

// A lone transmitter with cancellation adds no key, so that older results still match.
static json_t *with_crowd(json_t *config, const Experiment *experiment) {
    if (experiment->crowd.count > 1) {
        json_t *levels = json_array();
        for (size_t i = 0; i < experiment->crowd.count; i++) {
            json_array_append_new(levels, exact_number(experiment->crowd.levels_db[i]));
        }
        json_object_set_new(config, "levels_db", levels);
    }
    if (experiment->no_cancellation) {
        json_object_set_new(config, "cancel", json_false());
    }
    return config;
}

static void add_overrides(json_t *overrides, const Settings *settings) {
    for (size_t i = 0; settings_key_at(settings, i); i++) {
        const char *name = settings_key_at(settings, i)->name;
        if (settings_overridden(settings, name)) {
            json_object_set_new(overrides, name, any_text(settings_text(settings, name)));
        }
    }
}

static json_t *overrides_object(const Experiment *experiment) {
    json_t *overrides = json_object();
    add_overrides(overrides, experiment->profile->settings);
    for (size_t i = 0; channel_model_settings(experiment->channel, i); i++) {
        add_overrides(overrides, channel_model_settings(experiment->channel, i));
    }
    return overrides;
}

// Checksums of what the files hold, which a comment or another layout leaves as they are.
static json_t *files_object(const Experiment *experiment) {
    const uint32_t matrix = experiment->profile->shape.file_hash;
    const uint32_t recordings = channel_model_file_hash(experiment->channel);
    json_t *files = json_object();
    if (matrix) {
        json_object_set_new(files, "code.alist", json_sprintf("%08x", matrix));
    }
    if (recordings) {
        json_object_set_new(files, "recording.file", json_sprintf("%08x", recordings));
    }
    return files;
}

static json_t *with_named_defaults(json_t *config, const Settings *settings) {
    char names[LABEL_BYTES] = "";
    for (size_t i = 0; settings_key_at(settings, i); i++) {
        const KeySpec *key = settings_key_at(settings, i);
        if (key->acts_if_named && settings_given(settings, key->name) &&
            strcmp(settings_text(settings, key->name), key->fallback) == 0) {
            text_append(names, sizeof names, "%s%s", *names ? "," : "", key->name);
        }
    }
    if (*names) {
        json_object_set_new(config, "named", json_string(names));
    }
    return config;
}

json_t *config_create(const Experiment *experiment, const Variation *varied, size_t varied_count) {
    json_t *channels = json_array();
    for (size_t i = 0; channel_model_settings(experiment->channel, i); i++) {
        json_array_append_new(
            channels, settings_object(channel_model_settings(experiment->channel, i), false));
    }
    json_t *variations = json_object();
    for (size_t i = 0; i < varied_count; i++) {
        json_object_set_new(variations, varied[i].key, any_text(varied[i].value));
    }
    const bool ideal = experiment->sync == SYNC_IDEAL;
    // clang-format off
    json_t *config = json_pack("{so so ss so so ss ss sb sI so so so so so so so}",
        "files", files_object(experiment),
        "set", overrides_object(experiment),
        "weft", WEFT_VERSION_TEXT,
        "profile", any_text(experiment->profile->name),
        "channel", any_text(experiment->channel_names),
        "sync", ideal ? "ideal" : "real",
        "csi", ideal && !experiment->estimate_channel ? "known" : "estimated",
        "shortcut", ideal && !experiment->make_samples,
        "seed", (json_int_t)experiment->seed,
        "user", experiment->user == ALL_USERS ? json_null() : json_integer(experiment->user),
        "sample_rate", exact_number(experiment->sample_rate),
        "cfo_hz", exact_number(experiment->carrier_offset),
        "sco_ppm", exact_number(experiment->clock_ppm),
        "profile_keys", settings_object(experiment->profile->settings, true),
        "channel_keys", channels,
        "vary", variations);
    // clang-format on
    return with_crowd(with_named_defaults(config, experiment->profile->settings), experiment);
}

const char *config_text(const json_t *config, const char *key) {
    const char *text = json_string_value(json_object_get(config, key));
    return text ? text : "";
}

char *label_from_text(char label[LABEL_BYTES], const char *text) {
    json_t *valid = any_text(text);
    snprintf(label, LABEL_BYTES, "%s", valid ? json_string_value(valid) : "");
    json_decref(valid);
    return text_make_printable(label);
}

static const KeySpec *key_in(const KeySpec *table, const char *name) {
    while (table->name && !text_same(table->name, name)) {
        table++;
    }
    return table->name ? table : NULL;
}

const KeySpec *config_find_key(const char *name) {
    const KeySpec *key = key_in(channel_keys, name);
    key = key ? key : key_in(profile_keys, name);
    for (size_t i = 0; !key && waveform_at(i); i++) {
        for (const KeySpec *const *table = waveform_at(i)->keys; !key && *table; table++) {
            key = key_in(*table, name);
        }
    }
    return key;
}

char *config_conditions(char label[LABEL_BYTES], const json_t *config) {
    const bool estimated = strcmp(config_text(config, "sync"), "ideal") == 0 &&
                           strcmp(config_text(config, "csi"), "estimated") == 0;
    snprintf(label, LABEL_BYTES, "%s, %s sync%s", config_text(config, "channel"),
             config_text(config, "sync"), estimated ? ", estimated channel" : "");
    const json_t *varied = json_object_get(config, "vary");
    const size_t transmitters = json_array_size(json_object_get(config, "levels_db"));
    if (transmitters && !json_object_get(varied, "transmitters")) {
        text_append(label, LABEL_BYTES, ", %zu transmitters", transmitters);
    }
    if (json_object_get(config, "cancel") && !json_object_get(varied, "cancel")) {
        text_append(label, LABEL_BYTES, ", no cancellation");
    }
    return text_make_printable(label);
}
