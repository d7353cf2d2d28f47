#include "lab/label.h"

#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "base/text.h"
#include "lab/identity.h"

static bool is_left_out(const LabelStyle *style, const char *key) {
    return style->left_out && text_same(key, style->left_out);
}

static bool is_varied(json_t *config, const char *name) {
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach(json_object_get(config, "vary"), key, value) {
        const bool sets_levels = strcmp(key, "transmitters") == 0 && strcmp(name, "levels") == 0;
        if (text_same(key, name) || sets_levels) {
            return true;
        }
    }
    return false;
}

// Those that differ in profile, channel or synchronisation are told apart by that.
static bool is_namesake(const json_t *config, const json_t *other) {
    char one[LABEL_BYTES];
    char two[LABEL_BYTES];
    return strcmp(config_text(config, "profile"), config_text(other, "profile")) == 0 &&
           strcmp(config_conditions(one, config), config_conditions(two, other)) == 0;
}

// A key that only the other curve has is named on that one.
static void add_differences(json_t *named, json_t *config, json_t *other) {
    json_t *own = identity_create(config);
    json_t *others = identity_create(other);
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(own, key, value) {
        const bool is_file = json_object_get(json_object_get(config, "files"), key) != NULL;
        const bool said_by_vary =
            is_varied(config, key) &&
            (is_varied(other, key) && (!is_file || !config_varies_alike(config, other)));
        if (json_equal(value, json_object_get(others, key)) || said_by_vary) {
            continue;
        }
        const char *path = config_text(json_object_get(config, "profile_keys"), key);
        json_object_set_new(named, key,
                            is_file ? json_sprintf("%s#%s", path, config_text(own, key))
                                    : json_incref(value));
    }
    json_decref(own);
    json_decref(others);
}

// A new object of the keys to name, with their values.
static json_t *keys_to_name(json_t *config, const LabelStyle *style) {
    json_t *named = json_object();
    json_object_update(named, json_object_get(config, "vary"));
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(json_object_get(config, "set"), key, value) {
        if (style->with_overrides && !is_varied(config, key)) {
            json_object_set(named, key, value);
        }
    }
    for (size_t i = 0; i < json_array_size(style->others); i++) {
        json_t *other = json_array_get(style->others, i);
        if (other != config && is_namesake(config, other)) {
            add_differences(named, config, other);
        }
    }
    return named;
}

// A label that is too long ends in a checksum of the whole.
char *config_label(char label[LABEL_BYTES], json_t *config, const LabelStyle *style) {
    char whole[40 * LABEL_BYTES];
    snprintf(whole, sizeof whole, "%s", config_text(config, "profile"));
    json_t *named = keys_to_name(config, style);
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach(named, key, value) {
        if (!is_left_out(style, key)) {
            text_append(whole, sizeof whole, " %s=%s", key, config_text(named, key));
        }
    }
    json_decref(named);
    if (snprintf(label, LABEL_BYTES, "%s", whole) >= LABEL_BYTES) {
        const size_t tail = sizeof "...#12345678";
        snprintf(label + LABEL_BYTES - tail, tail, "...#%08x",
                 (uint32_t)crc32_z(0, (const Bytef *)whole, strlen(whole)));
    }
    return text_make_printable(label);
}
