// Closed forms as curves of a figure. See error_figure.h.
#include <string.h>

#include "base/text.h"
#include "lab/error_figure.h"
#include "lab/theory.h"

enum {
    CURVE_MARKS = 49,
    MAX_BRANCHES = 1024,
};

typedef enum Form {
    FORM_BPSK,
    FORM_RAYLEIGH,
    FORM_SINGLE_USER,
    FORM_SHANNON,
    FORM_COUNT,
} Form;

typedef struct Reference {
    Form form;
    unsigned order; // branches or chips; 0 if not given
    PathTable table;
    Series *series;
} Reference;

static bool parse_reference(char *item, Reference *reference, Error *error) {
    static const char *const names[] = {"bpsk", "rayleigh", "single-user", "shannon"};
    static const long most[] = {0, MAX_BRANCHES, MAX_BOUND_CHIPS, 0};
    const char *name = strsep(&item, ":");
    while (reference->form < FORM_COUNT && !text_same(name, names[reference->form])) {
        reference->form++;
    }
    const long order = item ? strtol(item, &item, 10) : 0;
    reference->order = (unsigned)order;
    const bool known = reference->form < FORM_COUNT;
    const bool order_fits = known && item && !*item && order >= 1 && order <= most[reference->form];
    return (known && !item) || order_fits ||
           error_set(error, ERROR_INPUT,
                     "--theory %s: must be bpsk, rayleigh[:L] with L up to %d, single-user[:L] "
                     "with L up to %d, or shannon",
                     name, MAX_BRANCHES, MAX_BOUND_CHIPS);
}

static bool read_paths(Arena *arena, const json_t *config, Reference *reference, Error *error) {
    const ChannelSetup setup = {
        .model = channel_model_open(arena, config_text(config, "channel"), error),
        .sample_rate = strtod(config_text(config, "sample_rate"), NULL)};
    reference->table = (PathTable){.paths[0].power = 1.0, .count = 1};
    if (!setup.model ||
        (setup.model->paths && !path_table_read(&reference->table, &setup, error))) {
        return error_prefix(error, "--theory single-user");
    }
    for (size_t p = 0; reference->order && p < reference->table.count; p++) {
        if (!reference->table.fading || reference->table.paths[p].rice_factor > 0.0) {
            return error_set(error, ERROR_INPUT, "--theory single-user:L needs Rayleigh paths");
        }
    }
    return true;
}

static double reference_ber(const Reference *reference, double ebn0_db) {
    switch (reference->form) {
    case FORM_RAYLEIGH:
        return theory_rayleigh(ebn0_db, MAX(reference->order, 1u));
    case FORM_SINGLE_USER:
        return reference->order
                   ? theory_spread_subcarriers(ebn0_db, &reference->table, reference->order)
                   : theory_all_paths(ebn0_db, &reference->table);
    default:
        return theory_bpsk(ebn0_db);
    }
}

static void label_reference(const Reference *reference, Series *series) {
    static const char *const labels[] = {"BPSK on white noise", "BPSK on Rayleigh fading",
                                         "single-user bound"};
    snprintf(series->label, sizeof series->label, "%s", labels[reference->form]);
    if (reference->order) {
        text_append(series->label, sizeof series->label, ", L = %u", reference->order);
    }
}

// One line for each spectral efficiency among the results.
static bool add_shannon(Figure *figure, Arena *arena, const ResultSet *set, Error *error) {
    const size_t first = figure->count;
    for (size_t i = 0; i < set->count; i++) {
        const double efficiency = fmin(set->results[i].spectral_efficiency, 100.0);
        const double level = theory_shannon_level(efficiency);
        bool drawn = false;
        for (size_t s = first; s < figure->count; s++) {
            drawn |= fabs(figure->series[s].marks->x - level) < 0.05;
        }
        Series *series = drawn ? NULL : figure_add(figure, arena, SERIES_LIMIT, 1, error);
        if (series) {
            series->marks[series->count++].x = level;
            snprintf(series->label, sizeof series->label, "Shannon limit at %.2g bit/s/Hz",
                     efficiency);
        } else if (!drawn) {
            return false;
        }
    }
    return true;
}

// Limits widen the frame, so the curves are filled in once all limits are there.
bool theory_figure_add(Figure *figure, Arena *arena, const ResultSet *set, const char *names,
                       Error *error) {
    Reference *references = ARENA_NEW(arena, Reference, FIGURE_MAX_SERIES + 1);
    char *rest = arena_copy_text(arena, names);
    size_t count = 0;
    bool ok = arena_ok(arena, error);
    while (ok && rest) {
        Reference *reference = &references[count];
        *reference = (Reference){0};
        ok = parse_reference(text_trim(strsep(&rest, ",")), reference, error);
        if (ok && reference->form == FORM_SHANNON) {
            ok = add_shannon(figure, arena, set, error);
        } else if (ok) {
            reference->series = figure_add(figure, arena, SERIES_REFERENCE, CURVE_MARKS, error);
            ok = reference->series && (reference->form != FORM_SINGLE_USER ||
                                       read_paths(arena, set->results->config, reference, error));
            count++;
        }
    }
    const FigureAxis x = figure_frame(figure).x;
    for (const Reference *reference = references; ok && reference < references + count;
         reference++) {
        Series *series = reference->series;
        label_reference(reference, series);
        for (; series->count < CURVE_MARKS; series->count++) {
            const double level =
                x.low + (x.high - x.low) * (double)series->count / (CURVE_MARKS - 1);
            series->marks[series->count] = (Mark){.x = level, .y = reference_ber(reference, level)};
        }
    }
    return ok;
}
