#include <string.h>

#include "base/text.h"
#include "cli/command.h"
#include "cli/figure_output.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "lab/exit_chart.h"

static const Option option_point_bits = {
    .key = {.name = "bits",
            .type = KEY_INTEGER,
            .fallback = "30000",
            .min = 1,
            .max = 1e9,
            .help = "Information bits for each point of a curve"},
    .value = "N",
};

static const double shown_margin = 0.3; // dB above the threshold, so that the tunnel can be seen

static bool print_json(const Profile *profile, const ExitChart *chart, double threshold,
                       FILE *stream, Error *error) {
    json_t *record = record_create("exit");
    record_text(record, "profile", profile->name);
    record_number(record, "threshold_db", threshold);
    record_number(record, "ebn0_db", chart->ebn0_db);
    record_flag(record, "converges", exit_chart_converges(chart));
    record_numbers(record, "first", chart->curves[0], EXIT_POINTS);
    record_numbers(record, "second", chart->curves[1], EXIT_POINTS);
    return record_print(record, stream, error);
}

static bool show(Arena *arena, const Arguments *arguments, const Profile *profile,
                 const ExitChart *chart, double threshold, Error *error) {
    const char *path = arguments_text(arguments, &option_picture);
    const bool json = arguments_given(arguments, &option_json);
    FILE *stream = path && strcmp(path, "-") == 0 ? stderr : stdout;
    Figure *figure = exit_chart_figure(arena, chart, error);
    if (!figure) {
        return false;
    }
    label_from_text(figure->title, profile->name);
    text_append(figure->title, sizeof figure->title,
                isnan(threshold) ? ": the iterations never converge"
                                 : ": predicted threshold %.2f dB",
                threshold);
    if (path && !json) {
        fprintf(stream, "%s\n", figure->title);
    }
    return ((json && !path) || figure_output(arguments, figure, error)) &&
           (!json || print_json(profile, chart, threshold, stream, error));
}

static ExitStatus run_exit(Arena *arena, const Arguments *arguments, Error *error) {
    const char *const *names = NULL;
    arguments_operands(arguments, &names);
    const Overrides *overrides =
        figure_output_check(arguments, error) ? overrides_from(arena, arguments, error) : NULL;
    const Profile *profile =
        overrides ? profile_open_in(arena, names[0], overrides->items, overrides->count, error)
                  : NULL;
    ExitProbe *probe =
        profile ? exit_probe_create(arena, profile, arguments_count(arguments, &option_point_bits),
                                    arguments_count(arguments, &option_seed), catch_interruptions(),
                                    error)
                : NULL;
    if (!probe) {
        return status_of_error(error);
    }
    const double threshold = exit_threshold(probe);
    const double usual_level = isnan(threshold) ? profile->working_ebn0 : threshold + shown_margin;
    const ExitChart chart = exit_chart_measure(
        probe, arguments_given(arguments, &option_ebn0) ? arguments_number(arguments, &option_ebn0)
                                                        : usual_level);
    if (interrupted()) {
        return STATUS_INTERRUPTED;
    }
    return show(arena, arguments, profile, &chart, threshold, error) ? STATUS_DONE
                                                                     : status_of_error(error);
}

const Command command_exit = {
    .name = "exit",
    .operands = "PROFILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Draw the EXIT chart of an iterative receiver, and predict its threshold",
    .examples = "weft exit sccpm-2rc\n"
                "weft exit pcss-r2 --ebn0 2 --out exit.svg\n",
    .options = (const Option *const[]){&option_ebn0, &option_set, &option_point_bits, &option_seed,
                                       &option_picture, &option_force, &option_json, NULL},
    .run = run_exit,
};
