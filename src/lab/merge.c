#include "lab/merge.h"

#include "base/text.h"
#include "lab/identity.h"
#include "lab/label.h"

// The first curve of a file stands for its sweep; sum_point finds any later difference.
static bool check_same_sweep(const Result *first, const char *first_path, const Result *other,
                             const char *path, Error *error) {
    char name[KEY_NAME_BYTES];
    const char *key = config_differs(first->config, other->config, name) ? name : NULL;
    if (!key && first->shard.count != other->shard.count) {
        key = "shards";
    }
    return !key || error_set(error, ERROR_INPUT,
                             "%s and %s are of different configurations: \"%s\" differs",
                             first_path, path, key);
}

static bool add_file(ResultSet *all, const char *const *paths, size_t index, Error *error) {
    Arena *arena = arena_create(error);
    ResultSet *file = arena ? result_set_create(arena, error) : NULL;
    bool ok = file && result_set_load(file, paths[index], error);
    if (ok && all->count && file->count) {
        ok = check_same_sweep(all->results, paths[0], file->results, paths[index], error);
    }
    for (size_t i = 0; ok && i < file->count; i++) {
        ok = result_set_put(all, &file->results[i], error) &&
             (file->results[i].shard.count == all->results->shard.count ||
              error_set(error, ERROR_INPUT, "%s mixes different numbers of shards", paths[index]));
    }
    arena_destroy(arena);
    return ok;
}

static bool has_shard(const ResultSet *all, unsigned index) {
    for (size_t i = 0; i < all->count; i++) {
        if (all->results[i].shard.index == index) {
            return true;
        }
    }
    return false;
}

static bool check_all_shards(const ResultSet *all, Error *error) {
    const unsigned count = all->results->shard.count;
    char list[512] = "";
    unsigned missing = 0;
    for (unsigned index = 0; index < count; index++) {
        if (!has_shard(all, index)) {
            text_append(list, sizeof list, "%s%u/%u", missing++ ? ", " : "", index + 1, count);
        }
    }
    return !missing || error_set(error, ERROR_INPUT, "%u of %u shards %s missing: %s", missing,
                                 count, missing == 1 ? "is" : "are", list);
}

static bool sum_point(const ResultSet *all, const Result *any, Result *sum, Error *error) {
    *sum = *any;
    sum->point = (Point){.stop = STOP_BITS};
    sum->merged |= any->shard.count > 1;
    sum->shard = (Shard){0, 1};
    char label[LABEL_BYTES];
    config_label(label, any->config, &(LabelStyle){.others = all->configs});
    for (Result like = {.config = any->config,
                       .ebn0_db = any->ebn0_db,
                       .shard = {0, any->shard.count}};
         like.shard.index < like.shard.count; like.shard.index++) {
        const Result *part = result_set_find(all, &like);
        if (!part || part->point.stop == STOP_NONE) {
            return error_set(error, ERROR_INPUT,
                             "shard %u/%u has not finished %s at %g dB; run it again, with the "
                             "same configuration as the others",
                             like.shard.index + 1, like.shard.count, label, any->ebn0_db);
        }
        if (!limits_equal(&part->limits, &any->limits)) {
            return error_set(error, ERROR_INPUT,
                             "shards %u and %u are of different configurations: the stopping "
                             "rules of %s differ",
                             any->shard.index + 1, like.shard.index + 1, label);
        }
        tally_add(&sum->point.tally, &part->point.tally);
        sum->point.seconds += part->point.seconds;
        sum->point.stop = part->point.stop == STOP_BITS ? sum->point.stop : part->point.stop;
    }
    return true;
}

ResultSet *merge_files(Arena *arena, const char *const *paths, size_t count, Error *error) {
    ResultSet *all = result_set_create(arena, error);
    ResultSet *merged = result_set_create(arena, error);
    bool ok = all && merged;
    for (size_t i = 0; ok && i < count; i++) {
        ok = add_file(all, paths, i, error);
    }
    ok = ok && (all->count ? check_all_shards(all, error)
                           : error_set(error, ERROR_INPUT, "the files hold no result"));
    for (size_t i = 0; ok && i < all->count; i++) {
        Result sum = all->results[i];
        sum.shard.index = 0;
        const bool summed_elsewhere = all->results[i].shard.index > 0 && result_set_find(all, &sum);
        ok = summed_elsewhere ||
             (sum_point(all, &all->results[i], &sum, error) && result_set_put(merged, &sum, error));
    }
    return ok ? merged : NULL;
}
