#include "lab/identity.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"

static const char matrix_key[] = "code.alist";
static const char unproven_key[] = "unproven";

// The rate that a sweep ran at has a key of its own.
static bool is_remark(const char *key) {
    static const char *const remarks[] = {
        "profile.description", "profile.working_ebn0", "profile.sensitivity", "profile.version",
        "profile.sample_rate", "channel.description",  "channel.version"};
    for (size_t i = 0; i < COUNT_OF(remarks); i++) {
        if (strcmp(key, remarks[i]) == 0) {
            return true;
        }
    }
    return false;
}

static void add_run(json_t *identity, json_t *config) {
    static const char *const names[][2] = {
        {"sample_rate", "rate"}, {"cfo_hz", "cfo"}, {"sco_ppm", "sco"}, {"levels_db", "levels"}};
    static const char *const elsewhere[] = {"weft",         "profile",      "channel",
                                            "vary",         "set",          "files",
                                            "profile_keys", "channel_keys", unproven_key};
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(config, key, value) {
        const char *name = key;
        for (size_t i = 0; i < COUNT_OF(names); i++) {
            name = strcmp(key, names[i][0]) == 0 ? names[i][1] : name;
        }
        for (size_t i = 0; i < COUNT_OF(elsewhere); i++) {
            name = strcmp(key, elsewhere[i]) == 0 ? NULL : name;
        }
        if (name && json_is_string(value)) {
            json_object_set(identity, name, value);
        } else if (name && !json_is_null(value)) {
            char *text = json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT);
            json_object_set_new(identity, name, json_string(text));
            free(text);
        }
    }
}

static bool has_section(json_t *file, const char *name) {
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach(file, key, value) {
        if (strncmp(key, name, strcspn(name, ".") + 1) == 0) {
            return true;
        }
    }
    return false;
}

// A section that is there has all its keys, given or not. Several files may hold interferers.
static void add_channel_file(json_t *identity, json_t *file) {
    for (const KeySpec *key = channel_keys; key->name; key++) {
        if (is_remark(key->name) || !has_section(file, key->name)) {
            continue;
        }
        const char *text =
            json_object_get(file, key->name) ? config_text(file, key->name) : key->fallback;
        const char *earlier = config_text(identity, key->name);
        json_object_set_new(identity, key->name,
                            json_sprintf("%s%s%s", earlier, *earlier ? " and " : "", text));
    }
}

json_t *identity_create(json_t *config) {
    json_t *identity = json_object();
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(json_object_get(config, "profile_keys"), key, value) {
        if (!is_remark(key)) {
            json_object_set(identity, key, value);
        }
    }
    const json_t *channels = json_object_get(config, "channel_keys");
    for (size_t i = 0; i < json_array_size(channels); i++) {
        add_channel_file(identity, json_array_get(channels, i));
    }
    json_object_update(identity, json_object_get(config, "files"));
    add_run(identity, config);
    return identity;
}

static const char *matrix_path(const json_t *config) {
    return config_text(json_object_get(config, "profile_keys"), matrix_key);
}

static bool lacks_checksum(const json_t *config) {
    return *matrix_path(config) && !json_object_get(config, "files");
}

static bool find_unequal(json_t *first, const json_t *second, char key[KEY_NAME_BYTES]) {
    const char *name = NULL;
    const json_t *value = NULL;
    json_object_foreach(first, name, value) {
        if (!json_equal(value, json_object_get(second, name))) {
            snprintf(key, KEY_NAME_BYTES, "%s", name);
            return true;
        }
    }
    return false;
}

bool identity_differs(json_t *first, json_t *second, char key[KEY_NAME_BYTES]) {
    json_t *one = identity_create(first);
    json_t *other = identity_create(second);
    if (lacks_checksum(first) || lacks_checksum(second)) {
        json_object_set_new(one, matrix_key, json_string(matrix_path(first)));
        json_object_set_new(other, matrix_key, json_string(matrix_path(second)));
    }
    if (!json_object_get(first, "files") || !json_object_get(second, "files")) {
        json_object_del(one, "named"); // release 0.1.0 did not store it
        json_object_del(other, "named");
    }
    snprintf(key, KEY_NAME_BYTES, "config");
    const bool differs =
        !one || !other || find_unequal(one, other, key) || find_unequal(other, one, key);
    json_decref(one);
    json_decref(other);
    return differs;
}

// Of "a/b.ini,c", that is "b.ini,c".
static void drop_folders(char bare[LABEL_BYTES], const char *names) {
    size_t length = 0;
    for (size_t item = 0; *names && length + 1 < LABEL_BYTES; names++) {
        bare[length++] = *names;
        item = *names == ',' ? length : item;
        length = *names == '/' ? item : length;
    }
    bare[length] = '\0';
}

static bool names_differ(const json_t *first, const json_t *second, const char *key) {
    char one[LABEL_BYTES];
    char other[LABEL_BYTES];
    drop_folders(one, config_text(first, key));
    drop_folders(other, config_text(second, key));
    return strcmp(one, other) != 0;
}

bool config_varies_alike(const json_t *first, const json_t *second) {
    return json_equal(json_object_get(first, "vary"), json_object_get(second, "vary"));
}

bool config_differs(json_t *first, json_t *second, char key[KEY_NAME_BYTES]) {
    static const char *const named[] = {"profile", "channel"};
    for (size_t i = 0; i < COUNT_OF(named); i++) {
        if (names_differ(first, second, named[i])) {
            snprintf(key, KEY_NAME_BYTES, "%s", named[i]);
            return true;
        }
    }
    if (identity_differs(first, second, key)) {
        return true;
    }
    snprintf(key, KEY_NAME_BYTES, "vary");
    return !config_varies_alike(first, second);
}

const char *config_unproven_matrix(const json_t *config) {
    const bool unproven = lacks_checksum(config) || json_object_get(config, unproven_key);
    return unproven ? matrix_path(config) : NULL;
}

void config_absorb(json_t *kept, json_t *other) {
    if (!config_unproven_matrix(kept) && !config_unproven_matrix(other)) {
        return;
    }
    if (lacks_checksum(kept) && !lacks_checksum(other)) {
        json_object_set(kept, "files", json_object_get(other, "files"));
    }
    json_object_set_new(kept, unproven_key, json_true());
}
