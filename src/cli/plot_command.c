#include "cli/command.h"
#include "cli/figure_output.h"
#include "cli/options.h"
#include "lab/error_figure.h"
#include "lab/mode_figure.h"

static const Option option_fer = {
    .key = {.name = "fer", .help = "Draw the frame error rate, in place of the BER"},
};

static const Option option_throughput = {
    .key = {.name = "throughput", .help = "Draw the good frames of all transmitters together"},
};

static const Option option_each_iteration = {
    .key = {.name = "iterations", .help = "Draw a curve for each iteration"},
};

static const Option option_across = {
    .key = {.name = "x",
            .type = KEY_TEXT,
            .help = "Draw against a key that the sweep varied, such as cfo"},
    .value = "KEY",
};

static const Option option_theory = {
    .key = {.name = "theory",
            .type = KEY_TEXT,
            .help = "Add closed forms: bpsk, qpsk, msk, 16qam, rayleigh[:L], 16qam-rayleigh[:L], "
                    "single-user[:L], shannon"},
    .value = "LIST",
};

static const Option option_title = {
    .key = {.name = "title", .type = KEY_TEXT, .help = "The title, in place of the conditions"},
    .value = "TEXT",
};

static const Option option_modes = {
    .key = {.name = "modes",
            .help = "Draw each mode's bit rate against its SNR, in place of files"},
};

static Figure *draw_results(Arena *arena, const Arguments *arguments, Error *error) {
    const ErrorFigureSetup setup = {.frames = arguments_given(arguments, &option_fer),
                                    .throughput = arguments_given(arguments, &option_throughput),
                                    .each_iteration =
                                        arguments_given(arguments, &option_each_iteration),
                                    .across = arguments_text(arguments, &option_across),
                                    .theory = arguments_text(arguments, &option_theory)};
    const char *const *paths = NULL;
    const size_t count = arguments_operands(arguments, &paths);
    ResultSet *set = result_set_create(arena, error);
    bool ok = set && arguments_exclude(arguments, &option_fer, &option_each_iteration, error) &&
              arguments_exclude(arguments, &option_throughput, &option_fer, error) &&
              arguments_exclude(arguments, &option_throughput, &option_each_iteration, error) &&
              arguments_exclude(arguments, &option_throughput, &option_theory, error) &&
              arguments_exclude(arguments, &option_across, &option_theory, error);
    for (size_t i = 0; ok && i < count; i++) {
        ok = result_set_load(set, paths[i], error);
    }
    return ok ? error_figure_create(arena, set, &setup, error) : NULL;
}

static Figure *draw(Arena *arena, const Arguments *arguments, Error *error) {
    const char *const *paths = NULL;
    const bool of_modes = arguments_given(arguments, &option_modes);
    if (of_modes == (arguments_operands(arguments, &paths) > 0)) {
        error_set(error, ERROR_INPUT, "plot needs either FILE... of results, or --modes");
        return NULL;
    }
    const Option *const for_results[] = {&option_fer, &option_throughput, &option_each_iteration,
                                         &option_across, &option_theory};
    for (size_t i = 0; i < COUNT_OF(for_results); i++) {
        if (!arguments_exclude(arguments, &option_modes, for_results[i], error)) {
            return NULL;
        }
    }
    return of_modes ? mode_figure_create(arena, error) : draw_results(arena, arguments, error);
}

static ExitStatus run_plot(Arena *arena, const Arguments *arguments, Error *error) {
    Figure *figure = figure_output_check(arguments, error) ? draw(arena, arguments, error) : NULL;
    if (figure && arguments_given(arguments, &option_title)) {
        label_from_text(figure->title, arguments_text(arguments, &option_title));
    }
    return figure && figure_output(arguments, figure, error) ? STATUS_DONE : status_of_error(error);
}

const Command command_plot = {
    .name = "plot",
    .operands = "[FILE...]",
    .max_operands = SIZE_MAX,
    .summary = "Draw sweep results, as SVG or in the terminal",
    .examples = "weft plot ideal.jsonl real.jsonl --theory bpsk,shannon --out ber.svg\n"
                "weft sweep pcss-r2 --sync ideal --json | weft plot - --iterations\n"
                "weft plot --modes\n",
    .options = (const Option *const[]){&option_fer, &option_throughput, &option_each_iteration,
                                       &option_across, &option_theory, &option_modes, &option_title,
                                       &option_picture, &option_force, NULL},
    .run = run_plot,
};
