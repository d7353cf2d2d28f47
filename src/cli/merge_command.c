#include <errno.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/options.h"
#include "cli/result_printer.h"
#include "lab/journal.h"
#include "lab/merge.h"

static const Option option_merged = {
    .key = {.name = "out", .type = KEY_TEXT, .help = "Write JSON Lines to this new file too"},
    .value = "FILE",
};

static bool write_file(const ResultSet *set, const char *path, Error *error) {
    FILE *file = fopen(path, "wxe");
    if (!file) {
        return errno == EEXIST
                   ? error_set(error, ERROR_INPUT, "%s exists; merge overwrites no file", path)
                   : error_set_errno(error, ERROR_INPUT, "cannot create %s", path);
    }
    bool ok = true;
    for (size_t i = 0; ok && i < set->count; i++) {
        ok = result_write(&set->results[i], file, path, error);
    }
    if (fclose(file) != 0 && ok) {
        ok = error_set_errno(error, ERROR_RUNTIME, "cannot write %s", path);
    }
    if (!ok) {
        unlink(path);
    }
    return ok;
}

static ExitStatus run_merge(Arena *arena, const Arguments *arguments, Error *error) {
    const char *const *paths = NULL;
    const size_t count = arguments_operands(arguments, &paths);
    const char *out = arguments_text(arguments, &option_merged);
    ResultPrinter printer;
    const ResultSet *set = result_printer_start(&printer, arguments, error)
                               ? merge_files(arena, paths, count, error)
                               : NULL;
    bool ok = set && (!out || (journal_check_name(out, error) && write_file(set, out, error)));
    printer.curves = set ? set->configs : NULL;
    for (size_t i = 0; ok && i < set->count; i++) {
        ok = result_printer_print(&printer, &set->results[i], error);
    }
    return ok ? STATUS_DONE : status_of_error(error);
}

const Command command_merge = {
    .name = "merge",
    .operands = "FILE...",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .summary = "Join the shards of a sweep, or print the results in a file",
    .examples = "weft merge part-*.jsonl --out all.jsonl\n"
                "weft merge all.jsonl --csv\n",
    .options = (const Option *const[]){&option_merged, &option_json, &option_csv, NULL},
    .run = run_merge,
};
