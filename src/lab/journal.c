#include "lab/journal.h"

#include <errno.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "base/text.h"
#include "lab/identity.h"

struct Journal {
    ResultSet *set;
    json_t *added; // the configs of this run, as the set holds them
    Shard shard;
    const char *path;
    FILE *file; // NULL without a path
    size_t sound_bytes;
    bool appending;
};

// A point in progress.
typedef struct Entry {
    Journal *journal;
    const PointPlan *plan;
    Result *result; // as last saved
} Entry;

static void release_json(void *json) {
    json_decref(json);
}

static void release_file(void *file) {
    fclose(file);
}

bool journal_check_name(const char *path, Error *error) {
    static const char *const tables[] = {".csv", ".tsv", ".xls", ".xlsx", ".ods"};
    static const char *const pictures[] = {".svg", ".png", ".pdf", ".jpg", ".eps"};
    const char *ending = strrchr(path, '.');
    const int stem = ending ? (int)(ending - path) : 0;
    char start[sizeof "{\"type\""] = "";
    FILE *file = fopen(path, "re");
    const bool resumes =
        file && fgets(start, sizeof start, file) && strcmp(start, "{\"type\"") == 0;
    if (file) {
        fclose(file);
    }
    for (size_t i = 0; ending && !resumes && i < COUNT_OF(tables); i++) {
        const bool is_table = text_same(ending, tables[i]);
        if (is_table || text_same(ending, pictures[i])) {
            return error_set(
                error, ERROR_INPUT,
                "--out %s: results are JSON Lines; give --out %.*s.jsonl, and then run "
                "'weft %s %.*s.jsonl %s %.*s.%s'",
                path, stem, path, is_table ? "merge" : "plot", stem, path,
                is_table ? "--csv >" : "--out", stem, path, is_table ? "csv" : "svg");
        }
    }
    return true;
}

static bool open_file(Journal *self, Arena *arena, Error *error) {
    struct stat status;
    if (strcmp(self->path, "-") == 0 ||
        (stat(self->path, &status) == 0 && !S_ISREG(status.st_mode))) {
        return error_set(error, ERROR_INPUT, "%s is not a plain file; --json prints the same lines",
                         self->path);
    }
    if (!journal_check_name(self->path, error)) {
        return false;
    }
    FILE *file = fopen(self->path, "a+e");
    if (!file) {
        return error_set_errno(error, ERROR_INPUT, "cannot open %s", self->path);
    }
    self->file = arena_defer(arena, release_file, file);
    if (!arena_ok(arena, error)) {
        return false;
    }
    // Some network file systems have no locks at all, which is no reason to refuse.
    if (flock(fileno(file), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        return error_set(error, ERROR_INPUT, "%s is in use by another run; give each its own file",
                         self->path);
    }
    return result_set_read(self->set, file, self->path, &self->sound_bytes, error);
}

Journal *journal_open(Arena *arena, const char *path, Shard shard, Error *error) {
    Journal *self = ARENA_NEW(arena, Journal, 1);
    const Journal parts = {.set = result_set_create(arena, error),
                           .added = arena_defer(arena, release_json, json_array()),
                           .shard = {shard.index, MAX(shard.count, 1u)},
                           .path = path};
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = parts;
    return !path || open_file(self, arena, error) ? self : NULL;
}

static bool was_added(const Journal *self, const json_t *config) {
    for (size_t i = 0; i < json_array_size(self->added); i++) {
        if (json_array_get(self->added, i) == config) {
            return true;
        }
    }
    return false;
}

// The stored curve that `config` carries on, though its files may have been renamed; else `config`.
static json_t *stored_form(const Journal *self, json_t *config) {
    json_t *renamed = config;
    for (size_t i = 0; i < json_array_size(self->set->configs); i++) {
        json_t *stored = json_array_get(self->set->configs, i);
        char key[KEY_NAME_BYTES];
        if (!config_differs(stored, config, key)) {
            return config;
        }
        if (!was_added(self, stored) && config_varies_alike(stored, config) &&
            !identity_differs(stored, config, key)) {
            renamed = stored;
        }
    }
    return renamed;
}

// Even without a checksum, another rate proves another matrix.
static bool check_code_rate(const Journal *self, const Result *fresh, Error *error) {
    const char *matrix = config_unproven_matrix(fresh->config);
    for (size_t i = 0; matrix && i < self->set->count; i++) {
        const Result *stored = &self->set->results[i];
        if (stored->config == fresh->config &&
            fabs(stored->spectral_efficiency / fresh->spectral_efficiency - 1.0) > 1e-9) {
            return error_set(error, ERROR_INPUT,
                             "%s holds results of another matrix than %s now has; name a new file",
                             self->path, matrix);
        }
    }
    return true;
}

json_t *journal_add_curve(Journal *self, const Experiment *experiment, const Variation *varied,
                          size_t varied_count, Error *error) {
    json_t *created = config_create(experiment, varied, varied_count);
    json_t *config = result_set_intern(self->set, stored_form(self, created), error);
    json_decref(created);
    if (!config || json_array_append(self->added, config) != 0) {
        error_set(error, ERROR_RUNTIME, "out of memory");
        return NULL;
    }
    const char *version = config_text(config, "weft");
    if (strcmp(version, WEFT_VERSION_TEXT) != 0 && json_array_size(self->added) == 1) {
        log_write(LOG_LEVEL_WARNING, "%s was begun by weft %.20s, whose receiver may differ",
                  self->path, version);
    }
    const Result fresh = result_start(experiment, config);
    return check_code_rate(self, &fresh, error) ? config : NULL;
}

// NULL if `config` was added; else a key in which it differs, from a curve of its profile if any.
static const char *difference_from_added(const Journal *self, json_t *config,
                                         char difference[KEY_NAME_BYTES]) {
    if (was_added(self, config)) {
        return NULL;
    }
    snprintf(difference, KEY_NAME_BYTES, "profile");
    for (size_t i = 0; i < json_array_size(self->added); i++) {
        char key[KEY_NAME_BYTES];
        if (config_differs(json_array_get(self->added, i), config, key) &&
            strcmp(key, "profile") != 0) {
            memcpy(difference, key, sizeof key);
        }
    }
    return difference;
}

bool journal_check_curves(const Journal *self, Error *error) {
    for (size_t i = 0; i < self->set->count; i++) {
        const Result *result = &self->set->results[i];
        const bool same_shard = result->shard.index == self->shard.index &&
                                result->shard.count == self->shard.count && !result->merged;
        char name[KEY_NAME_BYTES];
        const char *key = same_shard ? difference_from_added(self, result->config, name) : "shard";
        if (key) {
            return error_set(error, ERROR_INPUT,
                             "%s holds results of another configuration (\"%s\" differs); name a "
                             "new file, or repeat the command that made this one",
                             self->path, key);
        }
    }
    return true;
}

// Drops a line that a kill cut short, and ends one that lacks only its line end.
static bool start_appending(Journal *self) {
    char last = '\n';
    const off_t size = (off_t)self->sound_bytes;
    self->appending = ftruncate(fileno(self->file), size) == 0 &&
                      (size == 0 || pread(fileno(self->file), &last, 1, size - 1) == 1) &&
                      fseek(self->file, 0, SEEK_END) == 0 &&
                      (last == '\n' || fputc('\n', self->file) != EOF);
    return self->appending;
}

static bool save(Journal *self, const Result *result, Error *error) {
    if (self->file) {
        if (!self->appending && !start_appending(self)) {
            return error_set_errno(error, ERROR_RUNTIME, "cannot write %s", self->path);
        }
        if (!result_write(result, self->file, self->path, error)) {
            return false;
        }
        if (fdatasync(fileno(self->file)) != 0) {
            return error_set_errno(error, ERROR_RUNTIME, "cannot write %s", self->path);
        }
    }
    return result_set_put(self->set, result, error);
}

// A kill costs a second's work, or a twentieth of a long point's, which keeps the file short.
static bool checkpoint(void *context, const Point *point, Error *error) {
    const Entry *entry = context;
    if (point->seconds - entry->result->point.seconds >= CLAMP(0.05 * point->seconds, 1.0, 300.0)) {
        entry->result->point = *point;
        if (!save(entry->journal, entry->result, error)) {
            return false;
        }
    }
    return !entry->plan->progress || entry->plan->progress(entry->plan->context, point, error);
}

bool journal_measure(Journal *self, const Experiment *experiment, json_t *config,
                     const PointPlan *plan, Result *result, Error *error) {
    *result = result_start(experiment, config);
    result->shard = self->shard;
    result->limits = plan->limits;
    const Result *known = result_set_find(self->set, result);
    const Result before = known ? *known : *result;
    Point point = result->point = before.point;
    PointPlan own = *plan;
    own.shard = self->shard;
    own.progress = checkpoint;
    own.context = &(Entry){self, plan, result};
    if (!point_run(experiment, &own, &point, error)) {
        return false;
    }
    result->point = point;
    const bool unchanged = point.tally.trials == before.point.tally.trials &&
                           point.stop == before.point.stop &&
                           limits_equal(&before.limits, &plan->limits);
    return unchanged || save(self, result, error);
}

const ResultSet *journal_results(const Journal *self) {
    return self->set;
}
