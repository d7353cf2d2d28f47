#include "base/settings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "base/ini_reader.h"
#include "base/key_value.h"
#include "base/log.h"
#include "base/shipped.h"
#include "base/text.h"

typedef struct Entry {
    const char *name;
    const char *written; // as given, or NULL where the fallback applies
    unsigned line;       // 0 for an override
    const KeySpec *key;  // NULL until declared
    KeyValue value;
    bool is_fallback;
} Entry;

struct Settings {
    Arena *arena;
    const char *origin;
    Entry entries[SETTINGS_MAX_KEYS];
    size_t entry_count;
    const KeySpec *declared[SETTINGS_MAX_KEYS];
    size_t declared_count;
};

static size_t index_of(const Settings *settings, const char *name) {
    size_t index = 0;
    while (index < settings->entry_count && !text_same(settings->entries[index].name, name)) {
        index++;
    }
    return index;
}

// A key that no table declares is a fault in weft, never in the user's file.
static const Entry *look_up(const Settings *settings, const char *name) {
    static const Entry absent = {.name = "", .value = {.text = ""}};
    const size_t index = index_of(settings, name);
    if (index == settings->entry_count) {
        log_write(LOG_LEVEL_ERROR, "internal error: the key %s is used but not declared", name);
        return &absent;
    }
    return &settings->entries[index];
}

static Entry *find_or_add(Settings *settings, const char *name, Error *error) {
    const size_t index = index_of(settings, name);
    if (index == SETTINGS_MAX_KEYS) {
        error_set(error, ERROR_INPUT, "%s: more than %d keys", settings->origin, SETTINGS_MAX_KEYS);
        return NULL;
    }
    Entry *entry = &settings->entries[index];
    if (index == settings->entry_count) {
        entry->name = arena_copy_text(settings->arena, name);
        if (!arena_ok(settings->arena, error)) {
            return NULL;
        }
        settings->entry_count++;
    }
    return entry;
}

static bool assign(void *context, const char *name, const char *value, unsigned line,
                   Error *error) {
    Settings *settings = context;
    Entry *entry = find_or_add(settings, name, error);
    if (!entry) {
        return false;
    }
    if (line && entry->line) {
        return error_set(error, ERROR_INPUT, "%s:%u: %s is already set on line %u",
                         settings->origin, line, name, entry->line);
    }
    entry->written = arena_copy_text(settings->arena, value);
    entry->line = line;
    return arena_ok(settings->arena, error);
}

static Settings *from_text(Arena *arena, const char *origin, char *text, Error *error) {
    if (!text) {
        return NULL;
    }
    Settings *settings = ARENA_NEW(arena, Settings, 1);
    const char *origin_copy = arena_copy_text(arena, origin);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    settings->arena = arena;
    settings->origin = origin_copy;
    return ini_read(origin, text, assign, settings, error) ? settings : NULL;
}

Settings *settings_parse(Arena *arena, const char *origin, const unsigned char *bytes, size_t size,
                         Error *error) {
    return from_text(arena, origin, text_decode(arena, origin, bytes, size, error), error);
}

Settings *settings_copy_given(const Settings *settings, Arena *arena, Error *error) {
    Settings *copy = ARENA_NEW(arena, Settings, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    copy->arena = arena;
    copy->origin = settings->origin;
    for (const Entry *entry = settings->entries; entry < settings->entries + settings->entry_count;
         entry++) {
        if (entry->written && !assign(copy, entry->name, entry->written, entry->line, error)) {
            return NULL;
        }
    }
    return copy;
}

Settings *settings_open(Arena *arena, const char *group, const char *noun, const char *name_or_path,
                        Error *error) {
    const ShippedFile *file = shipped_find(group, name_or_path);
    if (file) {
        return settings_parse(arena, file->name, file->bytes, file->size, error);
    }
    if (strpbrk(name_or_path, "./") || access(name_or_path, F_OK) == 0) {
        char *text = text_read_file(arena, name_or_path, SETTINGS_MAX_FILE_BYTES, error);
        Settings *settings = from_text(arena, name_or_path, text, error);
        if (settings && settings->entry_count == 0) {
            error_set(error, ERROR_INPUT, "%s: this %s file sets no key", name_or_path, noun);
            return NULL;
        }
        return settings;
    }
    Suggestion nearest = {.typed = name_or_path};
    for (size_t i = 0; shipped_at(group, i); i++) {
        suggestion_offer(&nearest, shipped_at(group, i)->name);
    }
    error_set(error, ERROR_INPUT, "no %s or file is named '%s'; ", noun, name_or_path);
    if (nearest.best) {
        text_append(error->message, sizeof error->message, "did you mean '%s'? ", nearest.best);
    }
    text_append(error->message, sizeof error->message, "'weft profiles' lists the shipped ones");
    return NULL;
}

bool settings_override(Settings *settings, const char *assignment, Error *error) {
    char *value = arena_copy_text(settings->arena, assignment);
    if (!arena_ok(settings->arena, error)) {
        return false;
    }
    char *name = strsep(&value, "=");
    if (!value) {
        return error_set(error, ERROR_INPUT, "--set %s: expected section.key=value", assignment);
    }
    return assign(settings, text_trim(name), ini_unquote(value), 0, error);
}

static bool prefix_location(const Settings *settings, const Entry *entry, Error *error) {
    if (!entry->written && entry->key && !*entry->key->fallback) {
        return error_prefix(error, "%s: %s is not set", settings->origin, entry->name);
    }
    if (!entry->written) {
        return error_prefix(error, "%s: %s = %s (the default)", settings->origin, entry->name,
                            entry->key ? entry->key->fallback : "");
    }
    if (entry->line == 0) {
        return error_prefix(error, "--set %s=%.60s", entry->name, entry->written);
    }
    return error_prefix(error, "%s:%u: %s = %.60s", settings->origin, entry->line, entry->name,
                        entry->written);
}

bool settings_declare(Settings *settings, const KeySpec *table, Error *error) {
    for (const KeySpec *key = table; key->name; key++) {
        Entry *entry = find_or_add(settings, key->name, error);
        if (!entry) {
            return false;
        }
        if (!entry->key) {
            settings->declared[settings->declared_count++] = key;
        }
        entry->key = key;
        const char *text = entry->written ? entry->written : key->fallback;
        KeyValue fallback;
        if (!key_parse(settings->arena, key, text, &entry->value, error) ||
            !key_parse(settings->arena, key, key->fallback, &fallback, error)) {
            return prefix_location(settings, entry, error);
        }
        entry->is_fallback = strcmp(entry->value.text, fallback.text) == 0;
    }
    return true;
}

static const char *without_section(const char *name) {
    const char *dot = strchr(name, '.');
    return dot ? dot + 1 : name;
}

// A key under the wrong section is as likely as a misspelt one.
static const char *nearest_key(const Settings *settings, const char *name) {
    Suggestion nearest = {.typed = name};
    const char *elsewhere = NULL;
    for (size_t i = 0; i < settings->declared_count; i++) {
        const char *candidate = settings->declared[i]->name;
        suggestion_offer(&nearest, candidate);
        if (text_same(without_section(candidate), without_section(name))) {
            elsewhere = candidate;
        }
    }
    return elsewhere && !(nearest.best && nearest.distance <= 2) ? elsewhere : nearest.best;
}

bool settings_check_unknown(const Settings *settings, Error *error) {
    for (size_t i = 0; i < settings->entry_count; i++) {
        const Entry *entry = &settings->entries[i];
        if (entry->key) {
            continue;
        }
        const char *nearest = nearest_key(settings, entry->name);
        if (nearest) {
            error_set(error, ERROR_INPUT, "unknown key; did you mean %s?", nearest);
        } else {
            error_set(error, ERROR_INPUT, "unknown key; the keys are");
            for (size_t k = 0; k < settings->declared_count; k++) {
                text_append(error->message, sizeof error->message, "%s %s", k ? "," : "",
                            settings->declared[k]->name);
            }
        }
        return prefix_location(settings, entry, error);
    }
    return true;
}

double settings_real(const Settings *settings, const char *name) {
    return look_up(settings, name)->value.number;
}

unsigned settings_unsigned(const Settings *settings, const char *name) {
    return (unsigned)settings_real(settings, name);
}

bool settings_boolean(const Settings *settings, const char *name) {
    return settings_real(settings, name) != 0.0;
}

unsigned settings_choice(const Settings *settings, const char *name) {
    return settings_unsigned(settings, name);
}

const char *settings_text(const Settings *settings, const char *name) {
    return look_up(settings, name)->value.text;
}

size_t settings_list(const Settings *settings, const char *name, const double **values) {
    const KeyValue *value = &look_up(settings, name)->value;
    *values = value->numbers;
    return value->count;
}

bool settings_given(const Settings *settings, const char *name) {
    return look_up(settings, name)->written != NULL;
}

bool settings_overridden(const Settings *settings, const char *name) {
    return settings_given(settings, name) && look_up(settings, name)->line == 0;
}

const char *settings_path(const Settings *settings, Arena *arena, const char *name) {
    const Entry *entry = look_up(settings, name);
    const char *slash = strrchr(settings->origin, '/');
    if (!slash || entry->line == 0 || entry->value.text[0] == '/') {
        return entry->value.text;
    }
    const int folder_length = (int)(slash + 1 - settings->origin);
    const size_t size = (size_t)folder_length + strlen(entry->value.text) + 1;
    char *path = ARENA_NEW(arena, char, size);
    if (path) {
        snprintf(path, size, "%.*s%s", folder_length, settings->origin, entry->value.text);
    }
    return path;
}

bool settings_refuse(const Settings *settings, const char *name, Error *error, const char *format,
                     ...) {
    char reason[sizeof error->message]; // an argument may be error->message itself
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    error_set(error, ERROR_INPUT, "%s", reason);
    return prefix_location(settings, look_up(settings, name), error);
}

const KeySpec *settings_key_at(const Settings *settings, size_t index) {
    return index < settings->declared_count ? settings->declared[index] : NULL;
}

static uLong hash_text(uLong hash, const char *text) {
    return crc32_z(hash, (const Bytef *)text, strlen(text));
}

uint32_t settings_air_hash(const Settings *settings) {
    uint32_t sum = 0;
    for (size_t i = 0; i < settings->entry_count; i++) {
        const Entry *entry = &settings->entries[i];
        if (entry->key && entry->key->on_air && !entry->is_fallback) {
            const uLong name = hash_text(hash_text(0, entry->key->name), "=");
            sum += (uint32_t)hash_text(name, entry->value.text);
        }
    }
    return sum;
}
