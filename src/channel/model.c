#include "channel/model.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <zlib.h>

#include "base/text.h"
#include "channel/interference.h"

// The first key of `section` ("paths.") that the file gives, or NULL.
static const char *given_key(const Settings *file, const char *section) {
    for (const KeySpec *key = channel_keys; key->name; key++) {
        if (strncasecmp(key->name, section, strlen(section)) == 0 &&
            settings_given(file, key->name)) {
            return key->name;
        }
    }
    return NULL;
}

static bool take_section(const Settings **owner, const Settings *file, const char *section,
                         Error *error) {
    const char *key = given_key(file, section);
    if (key && *owner) {
        return settings_refuse(file, key, error, "an earlier channel in the list has [%.*s] too",
                               (int)strlen(section) - 1, section);
    }
    *owner = key ? file : *owner;
    return true;
}

static bool check_paths(const Settings *file, Error *error) {
    static const char *const lists[] = {"paths.powers", "paths.phases", "paths.rice_factors",
                                        "paths.doppler"};
    const double *values = NULL;
    const size_t paths = settings_list(file, "paths.delays", &values);
    if (paths == 0 || paths > CHANNEL_MAX_PATHS) {
        return settings_refuse(file, "paths.delays", error, "must hold 1 to %d delays",
                               CHANNEL_MAX_PATHS);
    }
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        const size_t count = settings_list(file, lists[i], &values);
        if (count != 1 && count != paths) {
            return settings_refuse(file, lists[i], error,
                                   "must hold one number, or one for each of the %zu paths.delays",
                                   paths);
        }
    }
    static const char *const fading_keys[] = {"paths.rice_factors", "paths.doppler"};
    for (size_t i = 0; i < COUNT_OF(fading_keys); i++) {
        if (settings_given(file, fading_keys[i]) && !settings_boolean(file, "paths.fading")) {
            return settings_refuse(file, fading_keys[i], error, "needs paths.fading = yes");
        }
    }
    return true;
}

static bool open_file(ChannelModel *self, Settings **files, Arena *arena, const char *name,
                      Error *error) {
    Settings *file = settings_open(arena, "channels", "channel", name, error);
    if (!file || !settings_declare(file, channel_keys, error)) {
        return false;
    }
    files[self->file_count] = file;
    self->files[self->file_count++] = file;
    return settings_unsigned(file, "channel.version") <= CHANNEL_FORMAT_VERSION ||
           settings_refuse(file, "channel.version", error,
                           "needs a newer weft; this one reads version %d", CHANNEL_FORMAT_VERSION);
}

static bool override_key(const ChannelModel *self, Settings *const *files, const char *assignment,
                         Error *error) {
    char section[32];
    snprintf(section, sizeof section, "%.*s.", (int)strcspn(assignment, "."), assignment);
    const bool of_interferers = text_same(section, "interference.");
    size_t owner = 0;
    for (size_t i = self->file_count; i-- > 0;) {
        if (given_key(files[i], section) || (of_interferers && interference_in(files[i]))) {
            owner = i;
        }
    }
    return settings_override(files[owner], assignment, error) &&
           settings_declare(files[owner], channel_keys, error);
}

static bool check_file(ChannelModel *self, Arena *arena, size_t index, Error *error) {
    const Settings *file = self->files[index];
    self->has_interference |= interference_in(file);
    return settings_check_unknown(file, error) && check_paths(file, error) &&
           interference_read(arena, file, &self->recordings[index], error) &&
           take_section(&self->amplifier, file, "amplifier.", error) &&
           take_section(&self->paths, file, "paths.", error) &&
           take_section(&self->orbit, file, "orbit.", error) &&
           take_section(&self->radio, file, "radio.", error);
}

static bool read_items(ChannelModel *self, Arena *arena, const char *names, Error *error) {
    Settings *files[CHANNEL_MAX_FILES];
    char *rest = arena_copy_text(arena, names);
    bool ok = arena_ok(arena, error);
    while (ok && rest) {
        const char *item = text_trim(strsep(&rest, ","));
        if (self->file_count > 0 && strchr(item, '=') && channel_owns_key(item)) {
            ok = override_key(self, files, item, error);
        } else if (*item && self->file_count < CHANNEL_MAX_FILES) {
            ok = open_file(self, files, arena, item, error);
        } else {
            ok =
                error_set(error, ERROR_INPUT, "channel '%s': expected 1 to %d names between commas",
                          names, CHANNEL_MAX_FILES);
        }
    }
    return ok;
}

ChannelModel *channel_model_open(Arena *arena, const char *names, Error *error) {
    ChannelModel *self = ARENA_NEW(arena, ChannelModel, 1);
    if (!arena_ok(arena, error) || !read_items(self, arena, names, error)) {
        return NULL;
    }
    for (size_t i = 0; i < self->file_count; i++) {
        if (!check_file(self, arena, i, error)) {
            return NULL;
        }
    }
    if (self->amplifier && self->paths && settings_boolean(self->paths, "paths.per_user")) {
        settings_refuse(self->paths, "paths.per_user", error,
                        "users that fade apart cannot share one [amplifier]");
        return NULL;
    }
    return self;
}

bool channel_owns_key(const char *key) {
    key += strspn(key, " ");
    for (const KeySpec *own = channel_keys; own->name; own++) {
        if (strncasecmp(own->name, key, strcspn(own->name, ".") + 1) == 0) {
            return true;
        }
    }
    return false;
}

// A list's numbers may as well stand between spaces, so commas are left to part the items.
const char *channel_names_with(Arena *arena, const char *names, const char *assignment,
                               Error *error) {
    const size_t size = strlen(names) + strlen(assignment) + 2;
    char *joined = ARENA_NEW(arena, char, size);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    snprintf(joined, size, "%s,%s", names, assignment);
    for (char *comma = joined + strlen(names); (comma = strchr(comma + 1, ','));) {
        if (comma[1] != ' ') {
            error_set(error, ERROR_INPUT,
                      "--set %s: the comma is ambiguous; write decimals with a point, and put a "
                      "space between numbers",
                      assignment);
            return NULL;
        }
        *comma = ' ';
    }
    if (!strchr(assignment, '=')) {
        error_set(error, ERROR_INPUT, "--set %s: expected section.key=value", assignment);
        return NULL;
    }
    return joined;
}

uint32_t channel_model_file_hash(const ChannelModel *model) {
    uLong hash = 0;
    for (const Clip *clip = model->recordings; clip < model->recordings + model->file_count;
         clip++) {
        if (clip->count > 0) {
            hash = crc32_z(hash, (const Bytef *)clip->samples, clip->count * sizeof(cf32));
            hash = crc32_z(hash, (const Bytef *)&clip->sample_rate, sizeof clip->sample_rate);
        }
    }
    return (uint32_t)hash;
}

const Settings *channel_model_settings(const ChannelModel *model, size_t index) {
    return index < model->file_count ? model->files[index] : NULL;
}

bool channel_model_is_white(const ChannelModel *model) {
    return !model->amplifier && !model->paths && !model->has_interference;
}
