#include "lab/error_figure.h"

#include <string.h>

#include "base/text.h"
#include "base/units.h"
#include "lab/label.h"

typedef struct Builder {
    Arena *arena;
    const ResultSet *set;
    const ErrorFigureSetup *setup;
    Figure *figure;
    bool one_condition;                      // all results share their channel and synchronisation
    const Result *firsts[FIGURE_MAX_SERIES]; // of each series
    Error *error;
} Builder;

static bool share_conditions(const ResultSet *set) {
    char first[LABEL_BYTES];
    char other[LABEL_BYTES];
    config_conditions(first, set->results->config);
    for (size_t i = 1; i < set->count; i++) {
        if (strcmp(first, config_conditions(other, set->results[i].config)) != 0) {
            return false;
        }
    }
    return true;
}

// Against Eb/N0 a curve is one config and shard; against a key it is all results of one label.
static Series *series_of(Builder *self, const Result *result, const char *suffix) {
    Series wanted = {0};
    char conditions[LABEL_BYTES];
    config_label(wanted.label, result->config,
                 &(LabelStyle){.others = self->set->configs, .left_out = self->setup->across});
    if (self->setup->across) {
        text_append(wanted.label, sizeof wanted.label, " at %g dB", result->ebn0_db);
    }
    if (!self->one_condition) {
        text_append(wanted.label, sizeof wanted.label, ", %s",
                    config_conditions(conditions, result->config));
    }
    if (result->shard.count > 1) {
        text_append(wanted.label, sizeof wanted.label, ", shard %u", result->shard.index + 1);
    }
    text_append(wanted.label, sizeof wanted.label, "%s", suffix);
    text_make_printable(wanted.label); // its end may have cut a character
    for (size_t i = 0; i < self->figure->count; i++) {
        if (strcmp(self->figure->series[i].label, wanted.label) == 0 &&
            (self->setup->across || self->firsts[i]->config == result->config)) {
            return &self->figure->series[i];
        }
    }
    Series *series = figure_add(self->figure, self->arena, *suffix ? SERIES_LINE : SERIES_MEASURED,
                                self->set->count, self->error);
    if (series) {
        memcpy(series->label, wanted.label, sizeof wanted.label);
        self->firsts[self->figure->count - 1] = result;
    }
    return series;
}

static bool add_mark(Builder *self, const Result *result, const char *suffix, double x,
                     Estimate rate) {
    Series *series = series_of(self, result, suffix);
    const bool missed = isnan(rate.value) && !*suffix && result->point.tally.frames > 0;
    rate = missed ? (Estimate){0.5, 0.5, 0.5} : rate;
    if (series && !isnan(rate.value)) {
        size_t place = series->count++;
        for (; place > 0 && series->marks[place - 1].x > x; place--) {
            series->marks[place] = series->marks[place - 1];
        }
        series->marks[place] = (Mark){x, rate.value, rate.low, rate.high, missed};
    }
    return series != NULL;
}

static const char *chosen_unit(json_t *config, const char *key) {
    const json_t *files = json_object_get(config, "channel_keys");
    const char *unit = config_find_key(key)->fallback;
    for (size_t i = 0; i < json_array_size(files); i++) {
        const char *given = config_text(json_array_get(files, i), key);
        unit = *given ? given : unit;
    }
    return strcmp(unit, "hertz") == 0 ? "Hz" : unit;
}

// Some of a channel's keys have their unit in another key, or in their help alone.
static const char *unit_of(json_t *config, const char *name) {
    static const struct {
        const char *key, *unit, *unit_key;
    } units[] = {
        {"cfo", "Hz", NULL},
        {"sco", "ppm", NULL},
        {"levels", "dB", NULL},
        {"users.active", "users", NULL},
        {"paths.powers", "dB", NULL},
        {"paths.phases", "degrees", NULL},
        {"paths.delays", NULL, "paths.delay_unit"},
        {"paths.doppler", NULL, "paths.doppler_unit"},
        {"radio.carrier_offset", "cycles a sample", NULL},
        {"radio.phase_noise", "degrees", NULL},
        {"radio.iq_phase", "degrees", NULL},
        {"tones.levels", "dB", NULL},
        {"tones.drifts", "Hz/s", NULL},
        {"clicks.length", "microseconds", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (text_same(name, units[i].key)) {
            return units[i].unit ? units[i].unit : chosen_unit(config, units[i].unit_key);
        }
    }
    const KeySpec *key = config_find_key(name);
    return key ? key->unit : NULL;
}

static bool add_result(Builder *self, const Result *result) {
    const char *across = self->setup->across;
    const Tally *tally = &result->point.tally;
    double x = result->ebn0_db;
    if (across && !parse_quantity(config_text(json_object_get(result->config, "vary"), across),
                                  unit_of(result->config, across), &x, self->error)) {
        return error_set(self->error, ERROR_INPUT,
                         "--x %s: not every result comes from a sweep over numbers of that key",
                         across);
    }
    for (unsigned i = 0; self->setup->each_iteration && i + 1 < result->iterations; i++) {
        char suffix[32];
        snprintf(suffix, sizeof suffix, ", iteration %u", i + 1);
        const double ber = (double)tally->errors_by_iteration[i] / (double)tally->bits;
        if (!add_mark(self, result, suffix, x, (Estimate){ber, ber, ber})) {
            return false;
        }
    }
    if (self->setup->throughput) {
        return add_mark(self, result, "", x, tally_throughput(tally));
    }
    return add_mark(self, result, "", x, self->setup->frames ? tally_fer(tally) : tally_ber(tally));
}

Figure *error_figure_create(Arena *arena, const ResultSet *set, const ErrorFigureSetup *setup,
                            Error *error) {
    Figure *figure = ARENA_NEW(arena, Figure, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    if (set->count == 0) {
        error_set(error, ERROR_INPUT, "there is no result to draw");
        return NULL;
    }
    Builder builder = {.arena = arena,
                       .set = set,
                       .setup = setup,
                       .figure = figure,
                       .one_condition = share_conditions(set),
                       .error = error};
    figure->logarithmic = !setup->throughput;
    if (builder.one_condition) {
        config_conditions(figure->title, set->results->config);
    }
    snprintf(figure->x_label, sizeof figure->x_label, "%s",
             setup->across ? setup->across : "Eb/N0 (dB)");
    const char *unit = setup->across ? unit_of(set->results->config, setup->across) : NULL;
    if (unit) {
        text_append(figure->x_label, sizeof figure->x_label, " (%s)", unit);
    }
    text_make_printable(figure->x_label);
    snprintf(figure->y_label, sizeof figure->y_label, "%s error rate",
             setup->frames ? "Frame" : "Bit");
    if (setup->throughput) {
        snprintf(figure->y_label, sizeof figure->y_label, "Throughput, in one transmitter's rate");
    }
    for (size_t i = 0; i < set->count; i++) {
        if (!add_result(&builder, &set->results[i])) {
            return NULL;
        }
    }
    return !setup->theory || theory_figure_add(figure, arena, set, setup->theory, error) ? figure
                                                                                         : NULL;
}
