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
    FORM_QPSK,
    FORM_MSK,
    FORM_PLAIN_MSK,
    FORM_16QAM,
    FORM_RAYLEIGH,
    FORM_16QAM_RAYLEIGH,
    FORM_SINGLE_USER,
    FORM_SHANNON,
    FORM_COUNT,
} Form;

static const struct {
    const char *name, *label;
    long most_order;
} forms[] = {
    [FORM_BPSK] = {"bpsk", "BPSK on white noise", 0},
    [FORM_QPSK] = {"qpsk", "QPSK on white noise", 0},
    [FORM_MSK] = {"msk", "MSK on white noise", 0},
    [FORM_PLAIN_MSK] = {"msk-plain", "MSK without precoding on white noise", 0},
    [FORM_16QAM] = {"16qam", "16-QAM on white noise", 0},
    [FORM_RAYLEIGH] = {"rayleigh", "BPSK on Rayleigh fading", MAX_BRANCHES},
    [FORM_16QAM_RAYLEIGH] = {"16qam-rayleigh", "16-QAM on Rayleigh fading", MAX_BRANCHES},
    [FORM_SINGLE_USER] = {"single-user", "single-user bound", MAX_BOUND_CHIPS},
    [FORM_SHANNON] = {"shannon", NULL, 0},
};

typedef struct Reference {
    Form form;
    unsigned order; // branches or chips; 0 if not given
    PathTable table;
    Series *series;
} Reference;

static bool parse_reference(char *item, Reference *reference, Error *error) {
    const char *name = strsep(&item, ":");
    while (reference->form < FORM_COUNT && !text_same(name, forms[reference->form].name)) {
        reference->form++;
    }
    const long order = item ? strtol(item, &item, 10) : 0;
    reference->order = (unsigned)order;
    const bool known = reference->form < FORM_COUNT;
    const bool order_fits =
        known && item && !*item && order >= 1 && order <= forms[reference->form].most_order;
    return (known && !item) || order_fits ||
           error_set(error, ERROR_INPUT,
                     "--theory %s: must be bpsk, qpsk, msk, msk-plain, 16qam, rayleigh[:L] or "
                     "16qam-rayleigh[:L] with L up to %d, single-user[:L] "
                     "with L up to %d, or shannon",
                     name, MAX_BRANCHES, MAX_BOUND_CHIPS);
}

// The paths as the result holds them, since its channel's file may have changed or gone.
static const ChannelModel *open_paths(Arena *arena, const json_t *config, Error *error) {
    const json_t *files = json_object_get(config, "channel_keys");
    const char *names = "awgn";
    for (size_t i = 0; i < json_array_size(files); i++) {
        json_t *file = json_array_get(files, i);
        const char *key = NULL;
        const json_t *value = NULL;
        json_object_foreach(file, key, value) {
            char assignment[2048];
            snprintf(assignment, sizeof assignment, "%s=%s", key, config_text(file, key));
            if (names && strncmp(key, "paths.", strlen("paths.")) == 0) {
                names = channel_names_with(arena, names, assignment, error);
            }
        }
    }
    return names ? channel_model_open(arena, names, error) : NULL;
}

static bool read_paths(Arena *arena, const json_t *config, Reference *reference, Error *error) {
    const ChannelSetup setup = {.model = open_paths(arena, config, error),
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
    case FORM_PLAIN_MSK:
        return theory_plain_msk(ebn0_db);
    case FORM_16QAM:
        return theory_16qam(ebn0_db, 0);
    case FORM_16QAM_RAYLEIGH:
        return theory_16qam(ebn0_db, MAX(reference->order, 1u));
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
    snprintf(series->label, sizeof series->label, "%s", forms[reference->form].label);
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
