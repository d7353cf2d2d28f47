#include "lab/result_set.h"

#include <string.h>

#include "base/log.h"
#include "lab/identity.h"

enum {
    MAX_LINE_BYTES = 1 << 20
};

static void release_json(void *json) {
    json_decref(json);
}

ResultSet *result_set_create(Arena *arena, Error *error) {
    ResultSet *self = ARENA_NEW(arena, ResultSet, 1);
    json_t *configs = arena_defer(arena, release_json, json_array());
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (ResultSet){.arena = arena, .configs = configs};
    return self;
}

json_t *result_set_intern(ResultSet *self, json_t *config, Error *error) {
    for (size_t i = json_array_size(self->configs); i-- > 0;) {
        if (json_equal(json_array_get(self->configs, i), config)) {
            return json_array_get(self->configs, i);
        }
    }
    for (size_t i = json_array_size(self->configs); i-- > 0;) {
        char key[KEY_NAME_BYTES];
        if (!config_differs(json_array_get(self->configs, i), config, key)) {
            config_absorb(json_array_get(self->configs, i), config);
            return json_array_get(self->configs, i);
        }
    }
    if (json_array_append(self->configs, config) != 0) {
        error_set(error, ERROR_RUNTIME, "out of memory");
        return NULL;
    }
    return config;
}

Result *result_set_find(const ResultSet *self, const Result *like) {
    for (size_t i = 0; i < self->count; i++) {
        Result *result = &self->results[i];
        if (result->config == like->config && fabs(result->ebn0_db - like->ebn0_db) < 5e-7 &&
            result->shard.index == like->shard.index && result->shard.count == like->shard.count) {
            return result;
        }
    }
    return NULL;
}

static bool make_room(ResultSet *self, Error *error) {
    if (self->count < self->capacity) {
        return true;
    }
    Result *larger = ARENA_NEW(self->arena, Result, 2 * self->capacity + 8);
    if (!arena_ok(self->arena, error)) {
        return false;
    }
    for (size_t i = 0; i < self->count; i++) {
        larger[i] = self->results[i];
    }
    self->results = larger;
    self->capacity = 2 * self->capacity + 8;
    return true;
}

bool result_set_put(ResultSet *self, const Result *result, Error *error) {
    Result own = *result;
    own.config = result_set_intern(self, result->config, error);
    if (!own.config || !make_room(self, error)) {
        return false;
    }
    Result *earlier = result_set_find(self, &own);
    if (!earlier) {
        self->results[self->count++] = own;
    } else if (own.point.tally.trials >= earlier->point.tally.trials) {
        *earlier = own;
    }
    return true;
}

// Returns the length with the line end, which the last line or an endless one lacks.
static size_t read_line(FILE *stream, char *line) {
    size_t length = 0;
    for (int c = 0; c != '\n' && length < MAX_LINE_BYTES && (c = getc(stream)) != EOF;) {
        line[length++] = (char)c;
    }
    line[length] = '\0';
    return length;
}

static bool is_cut_short(const char *line, size_t length) {
    static const char opening[] = "{\"type\":\"p";
    return line[length - 1] != '\n' && length < MAX_LINE_BYTES &&
           strncmp(line, opening, MIN(length, strlen(opening))) == 0;
}

static void warn_of_unproven_matrix(const Result *result, const char *name, bool *warned) {
    const char *matrix = config_unproven_matrix(result->config);
    if (matrix && !*warned) {
        *warned = true;
        log_write(LOG_LEVEL_WARNING,
                  "%s cannot prove its matrix: it has counts from weft 0.1.0, which stored only "
                  "the path %s; they are right only if that file has not changed",
                  name, matrix);
    }
}

static bool read_lines(ResultSet *self, FILE *stream, const char *name, char *line,
                       size_t *sound_bytes, Error *error) {
    size_t number = 1;
    bool warned = false;
    for (size_t length = 0; (length = read_line(stream, line)) > 0; number++) {
        json_t *record = json_loadb(line, length, 0, NULL);
        if (!record && is_cut_short(line, length)) {
            break;
        }
        Result result;
        const bool blank = strspn(line, " \t\r\n") == length;
        const bool ok = blank || (result_from_json(record, &result, error) &&
                                  result_set_put(self, &result, error));
        if (ok && !blank) {
            warn_of_unproven_matrix(&result, name, &warned);
        }
        json_decref(record);
        if (!ok) {
            return error_prefix(error, "%s:%zu", name, number);
        }
        *sound_bytes += length;
    }
    return !ferror(stream) || error_set_errno(error, ERROR_INPUT, "cannot read %s", name);
}

bool result_set_read(ResultSet *self, FILE *stream, const char *name, size_t *sound_bytes,
                     Error *error) {
    *sound_bytes = 0;
    char *line = malloc(MAX_LINE_BYTES + 1);
    const bool ok = line ? read_lines(self, stream, name, line, sound_bytes, error)
                         : error_set(error, ERROR_RUNTIME, "out of memory");
    free(line);
    return ok;
}

bool result_set_load(ResultSet *self, const char *path, Error *error) {
    FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");
    if (!stream) {
        return error_set_errno(error, ERROR_INPUT, "cannot read %s", path);
    }
    size_t bytes = 0;
    const bool ok = result_set_read(self, stream, path, &bytes, error);
    if (stream != stdin) {
        fclose(stream);
    }
    return ok && (bytes > 0 || error_set(error, ERROR_INPUT, "%s holds no result", path));
}
