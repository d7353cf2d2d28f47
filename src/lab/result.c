#include "lab/result.h"

#include <string.h>

#include "base/json_line.h"

typedef struct Field {
    const char *key;
    size_t offset; // in a Result
} Field;

#define TALLY_FIELD(name)                                                                          \
    { #name, offsetof(Result, point.tally.name) }

static const Field counts[] = {
    TALLY_FIELD(bits),
    TALLY_FIELD(bit_errors),
    TALLY_FIELD(frames),
    TALLY_FIELD(frame_errors),
    TALLY_FIELD(frames_missed),
    TALLY_FIELD(raw_bits),
    TALLY_FIELD(raw_bit_errors),
    TALLY_FIELD(iterations),
    TALLY_FIELD(trials),
    TALLY_FIELD(failed_trials),
    TALLY_FIELD(draws),
    TALLY_FIELD(bit_error_squares),
    TALLY_FIELD(frame_error_squares),
    TALLY_FIELD(worst_bit_errors),
    {"min_errors", offsetof(Result, limits.min_errors)},
    {"max_bits", offsetof(Result, limits.max_bits)},
};

static const Field numbers[] = {
    {"ebn0_db", offsetof(Result, ebn0_db)},
    {"snr_db", offsetof(Result, snr_db)},
    {"overhead_db", offsetof(Result, overhead_db)},
    {"spectral_efficiency", offsetof(Result, spectral_efficiency)},
    {"seconds", offsetof(Result, point.seconds)},
    {"max_seconds", offsetof(Result, limits.max_seconds)},
    {"target_ber", offsetof(Result, limits.target_ber)},
};

const char *stop_reason_name(StopReason reason) {
    static const char *const names[] = {"unfinished", "errors", "bits", "time", "target"};
    return names[reason];
}

Result result_start(const Experiment *experiment, json_t *config) {
    const Profile *profile = experiment->profile;
    const WaveformShape *shape = &profile->shape;
    return (Result){.config = config,
                    .ebn0_db = experiment->ebn0_db,
                    .snr_db = experiment->ebn0_db + experiment_snr_offset(experiment),
                    .overhead_db = profile_budget(profile, profile->users).overhead_db,
                    .spectral_efficiency = (double)(profile->users * shape->frame_bits) /
                                           ((double)shape->slot_samples * shape->bandwidth),
                    .iterations = experiment->crowd.count > 1 ? 1 : profile->iterations,
                    .shard = {0, 1}};
}

static json_t *number_or_null(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

static void put_rates(json_t *record, const Result *self) {
    const Tally *tally = &self->point.tally;
    const Estimate ber = tally_ber(tally);
    const Estimate fer = tally_fer(tally);
    const struct {
        const char *key;
        double value;
    } rates[] = {{"ber", ber.value}, {"ber_low", ber.low}, {"ber_high", ber.high},
                 {"fer", fer.value}, {"fer_low", fer.low}, {"fer_high", fer.high}};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        json_object_set_new(record, rates[i].key, number_or_null(rates[i].value));
    }
    json_t *errors = json_array();
    json_t *bers = json_array();
    for (size_t i = 0; i < self->iterations; i++) {
        const uint64_t count = tally->errors_by_iteration[i];
        json_array_append_new(errors, json_integer((json_int_t)count));
        json_array_append_new(bers, number_or_null((double)count / (double)tally->bits));
    }
    json_object_set_new(record, "ber_by_iteration", bers);
    json_object_set_new(record, "errors_by_iteration", errors);
}

static void put_transmitters(json_t *record, const Result *self) {
    const Tally *tally = &self->point.tally;
    const json_t *levels = json_object_get(self->config, "levels_db");
    json_t *list = json_array();
    for (size_t i = 0; i < tally->transmitters; i++) {
        const char *level = json_string_value(json_array_get(levels, i));
        json_array_append_new(list, json_pack("{so sI sI}", "level_db",
                                              number_or_null(level ? strtod(level, NULL) : NAN),
                                              "frames", (json_int_t)tally->frames_each, "frames_ok",
                                              (json_int_t)tally->frames_ok_of[i]));
    }
    json_object_set_new(record, "transmitters", list);
    json_object_set_new(record, "throughput", number_or_null(tally_throughput(tally).value));
}

static json_t *to_json(const Result *self) {
    static const char *const from_config[] = {"weft", "profile", "vary", "channel",
                                              "sync", "csi",     "seed"};
    json_t *record = json_pack("{ss si}", "type", self->point.stop ? "point" : "partial", "format",
                               RESULT_FORMAT_VERSION);
    for (size_t i = 0; i < COUNT_OF(from_config); i++) {
        json_object_set(record, from_config[i], json_object_get(self->config, from_config[i]));
    }
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        const double *value = (const void *)((const char *)self + numbers[i].offset);
        json_object_set_new(record, numbers[i].key, number_or_null(*value));
    }
    put_rates(record, self);
    if (self->point.tally.transmitters) {
        put_transmitters(record, self);
    }
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        const uint64_t *value = (const void *)((const char *)self + counts[i].offset);
        json_object_set_new(record, counts[i].key, json_integer((json_int_t)*value));
    }
    json_object_update_new(record,
                           json_pack("{ss si si sb sO}", "stop", stop_reason_name(self->point.stop),
                                     "shard", self->shard.index + 1, "shards", self->shard.count,
                                     "merged", self->merged, "config", self->config));
    return record;
}

bool result_write(const Result *self, FILE *stream, const char *name, Error *error) {
    json_t *record = to_json(self);
    const bool ok = json_line_write(record, stream) && fflush(stream) == 0;
    if (!ok) {
        error_set_errno(error, ERROR_RUNTIME, "cannot write %s", name);
    }
    json_decref(record);
    return ok;
}

static bool refuse_key(const char *key, Error *error) {
    return error_set(error, ERROR_INPUT, "the line is damaged: \"%s\" is missing or impossible",
                     key);
}

static bool read_count(const json_t *value, const char *key, uint64_t *count, Error *error) {
    *count = (uint64_t)json_integer_value(value);
    return (json_is_integer(value) && json_integer_value(value) >= 0) || refuse_key(key, error);
}

static bool read_fields(const json_t *record, Result *self, Error *error) {
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        if (!read_count(json_object_get(record, counts[i].key), counts[i].key,
                        (void *)((char *)self + counts[i].offset), error)) {
            return false;
        }
    }
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        const json_t *value = json_object_get(record, numbers[i].key);
        if (!json_is_number(value) || fabs(json_number_value(value)) > 1e12) {
            return refuse_key(numbers[i].key, error);
        }
        *(double *)(void *)((char *)self + numbers[i].offset) = json_number_value(value);
    }
    static const char key[] = "errors_by_iteration";
    const json_t *errors = json_object_get(record, key);
    if (json_array_size(errors) == 0 || json_array_size(errors) > MAX_ITERATIONS) {
        return refuse_key(key, error);
    }
    self->iterations = (unsigned)json_array_size(errors);
    for (size_t i = 0; i < self->iterations; i++) {
        if (!read_count(json_array_get(errors, i), key, &self->point.tally.errors_by_iteration[i],
                        error)) {
            return false;
        }
    }
    return true;
}

static bool read_transmitters(const json_t *record, Tally *tally, Error *error) {
    static const char key[] = "transmitters";
    const json_t *list = json_object_get(record, key);
    tally->transmitters = json_array_size(list);
    bool ok = tally->transmitters <= MAX_TRANSMITTERS;
    for (size_t i = 0; ok && i < tally->transmitters; i++) {
        const json_t *entry = json_array_get(list, i);
        ok = read_count(json_object_get(entry, "frames"), key, &tally->frames_each, error) &&
             read_count(json_object_get(entry, "frames_ok"), key, &tally->frames_ok_of[i], error) &&
             tally->frames_ok_of[i] <= tally->frames_each;
    }
    return ok || refuse_key(key, error);
}

// The stored rates follow from the counts, so they show a digit that has changed in either.
static bool rate_agrees(const json_t *record, const char *key, uint64_t errors, uint64_t count) {
    const double stored = json_number_value(json_object_get(record, key)) * (double)count;
    return errors <= count && fabs(stored - (double)errors) <= 1e-10 * (double)errors;
}

static bool check_counts(const json_t *record, const Tally *tally, Error *error) {
    return (rate_agrees(record, "ber", tally->bit_errors, tally->bits) &&
            rate_agrees(record, "fer", tally->frame_errors, tally->frames) &&
            tally->frames_missed <= tally->frame_errors && tally->failed_trials <= tally->trials &&
            tally->trials <= tally->draws && tally->draws <= tally->frames) ||
           error_set(error, ERROR_INPUT,
                     "the line is damaged: its counts and rates contradict each other");
}

bool result_from_json(json_t *record, Result *self, Error *error) {
    const json_int_t format = json_integer_value(json_object_get(record, "format"));
    if (format > RESULT_FORMAT_VERSION) {
        return error_set(error, ERROR_INPUT,
                         "format %lld is from a newer version of weft; this one reads format %d",
                         format, RESULT_FORMAT_VERSION);
    }
    if (format < 1) {
        return error_set(error, ERROR_INPUT,
                         "the line is damaged, or is not a result of 'weft sweep'");
    }
    const json_int_t shard = json_integer_value(json_object_get(record, "shard"));
    const json_int_t shards = json_integer_value(json_object_get(record, "shards"));
    if (shard < 1 || shard > shards || shards > MAX_SHARDS) {
        return refuse_key("shard", error);
    }
    *self = (Result){.config = json_object_get(record, "config"),
                     .shard = {(unsigned)shard - 1, (unsigned)shards},
                     .merged = json_is_true(json_object_get(record, "merged"))};
    if (!*config_text(self->config, "profile")) {
        return refuse_key("config", error);
    }
    while (strcmp(stop_reason_name(self->point.stop), config_text(record, "stop")) != 0) {
        if (self->point.stop++ == STOP_TARGET) {
            return refuse_key("stop", error);
        }
    }
    return read_fields(record, self, error) &&
           read_transmitters(record, &self->point.tally, error) &&
           check_counts(record, &self->point.tally, error);
}
