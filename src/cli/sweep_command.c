#include <inttypes.h>

#include "cli/command.h"
#include "cli/progress_line.h"
#include "cli/result_printer.h"
#include "cli/signals.h"
#include "cli/sweep_options.h"
#include "lab/journal.h"

typedef struct Sweep {
    SweepRequest request;
    Journal *journal;
    json_t **configs; // of each curve
    ResultPrinter printer;
    double ebn0_db;     // of the point that is running
    size_t points_left; // after that one
} Sweep;

static bool show_progress(void *context, const Point *point, Error *error) {
    (void)error;
    const Sweep *sweep = context;
    if (progress_line_due()) {
        const double left = point->seconds * (1.0 / point->done - 1.0);
        char brief[32];
        char this_point[16];
        char all[16];
        result_format_brief(brief, sizeof brief, sweep->ebn0_db, &point->tally);
        progress_line_show(
            "%s  %" PRIu64 " lost  %.0f%%, %s left; with %zu more, up to %s", brief,
            point->tally.frame_errors, 100.0 * point->done,
            format_duration(this_point, sizeof this_point, left), sweep->points_left,
            format_duration(all, sizeof all,
                            left + (double)sweep->points_left * point->most_seconds));
    }
    return true;
}

static ExitStatus run_curve(Sweep *sweep, const SweepCurve *curve, json_t *config, Error *error) {
    const PointPlan *plan = &sweep->request.plan;
    double target_level = INFINITY; // where the BER fell below the target
    for (size_t i = 0; i < curve->level_count; i++) {
        Experiment experiment = curve->experiment;
        experiment.ebn0_db = sweep->ebn0_db = curve->levels[i];
        sweep->points_left--;
        if (experiment.ebn0_db > target_level) {
            continue;
        }
        Result result = result_start(&experiment, config);
        result_printer_announce(&sweep->printer, &result);
        const bool ok = journal_measure(sweep->journal, &experiment, config, plan, &result, error);
        progress_line_clear();
        if (!ok || !result_printer_print(&sweep->printer, &result, error)) {
            return status_of_error(error);
        }
        if (result.point.stop == STOP_NONE) {
            return STATUS_INTERRUPTED;
        }
        if (tally_ber_with_missed(&result.point.tally).value < plan->limits.target_ber) {
            target_level = experiment.ebn0_db;
        }
    }
    return STATUS_DONE;
}

static bool prepare(Sweep *sweep, Arena *arena, const Arguments *arguments, Error *error) {
    SweepRequest *request = &sweep->request;
    if (!result_printer_start(&sweep->printer, arguments, error) ||
        !sweep_request_read(arena, arguments, request, error)) {
        return false;
    }
    sweep->configs = ARENA_NEW(arena, json_t *, request->curve_count);
    sweep->journal =
        journal_open(arena, arguments_text(arguments, &option_results), request->plan.shard, error);
    bool ok = sweep->journal != NULL;
    for (size_t i = 0; ok && i < request->curve_count; i++) {
        const SweepCurve *curve = &request->curves[i];
        sweep->configs[i] = journal_add_curve(sweep->journal, &curve->experiment, curve->varied,
                                              curve->varied_count, error);
        sweep->points_left += curve->level_count;
        ok = sweep->configs[i] != NULL;
    }
    sweep->printer.curves = ok ? journal_results(sweep->journal)->configs : NULL;
    request->plan.cancel = catch_interruptions();
    request->plan.progress = show_progress;
    request->plan.context = sweep;
    return ok && journal_check_curves(sweep->journal, error);
}

static ExitStatus run_sweep(Arena *arena, const Arguments *arguments, Error *error) {
    Sweep sweep = {0};
    ExitStatus status =
        prepare(&sweep, arena, arguments, error) ? STATUS_DONE : status_of_error(error);
    for (size_t i = 0; status == STATUS_DONE && i < sweep.request.curve_count; i++) {
        status = run_curve(&sweep, &sweep.request.curves[i], sweep.configs[i], error);
    }
    return status;
}

const Command command_sweep = {
    .name = "sweep",
    .operands = "PROFILE...",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .summary = "Measure error rates against Eb/N0",
    .examples = "weft sweep mccdma mccdma-plain --sync ideal --channel mc-b --ebn0 5:1:10\n"
                "weft sweep mccdma --channel awgn,hackrf --ebn0 4:0.5:7 --out real.jsonl\n"
                "weft sweep mccdma --ebn0 6 --cfo 0:20k:100k --csv\n",
    .options = sweep_options,
    .run = run_sweep,
};
