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
        if (key->added ? given && strcmp(text, key->fallback) != 0 : given || with_fallbacks) {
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
    json_t *config = json_pack("{ss so so ss ss sb sI so so so so so so so}",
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
    return with_crowd(config, experiment);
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

char *config_label(char label[LABEL_BYTES], json_t *config, const char *left_out) {
    snprintf(label, LABEL_BYTES, "%s", config_text(config, "profile"));
    json_t *varied = json_object_get(config, "vary");
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach(varied, key, value) {
        if (!left_out || strcmp(key, left_out) != 0) {
            text_append(label, LABEL_BYTES, " %s=%s", key, config_text(varied, key));
        }
    }
    return text_make_printable(label);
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

// These describe a profile, change as its receiver improves, and have no effect on a result.
static bool is_remark(const char *key) {
    return strcmp(key, "profile.description") == 0 || strcmp(key, "profile.working_ebn0") == 0 ||
           strcmp(key, "profile.sensitivity") == 0;
}

static const char *first_unequal_key(json_t *first, const json_t *second) {
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach(first, key, value) {
        if (!is_remark(key) && !json_equal(value, json_object_get(second, key))) {
            return key;
        }
    }
    return NULL;
}

static const char *unequal_key(json_t *first, json_t *second) {
    const char *key = first_unequal_key(first, second);
    return key ? key : first_unequal_key(second, first);
}

const char *config_difference(json_t *first, json_t *second) {
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(first, key, value) {
        json_t *other = json_object_get(second, key);
        if (json_is_object(value) && json_is_object(other)) {
            const char *inner = unequal_key(value, other);
            if (inner) {
                return inner;
            }
        } else if (!json_equal(value, other)) {
            return key;
        }
    }
    json_object_foreach(second, key, value) {
        if (!json_object_get(first, key)) {
            return key;
        }
    }
    return NULL;
}
