#include "base/text.h"
#include "cli/command.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/progress_line.h"
#include "cli/signals.h"
#include "cli/sweep_options.h"
#include "lab/reproduction.h"

enum {
    MAX_SYSTEMS = 16,
    QUICK_SECONDS = 100, // for each system, so that all five take under ten minutes
    FULL_SECONDS = 3600,
    CELL_BYTES = 64,
};

static const Option option_full = {
    .key = {.name = "full", .help = "Measure every claim at the paper's own BER, and more exactly"},
};

static const Option option_claim_sync = {
    .key = {.name = "sync",
            .type = KEY_CHOICE,
            .fallback = "ideal",
            .choices = SYNC_CHOICES,
            .help = "The papers' setting, or the live receiver"},
    .value = "MODE",
};

static const Option option_system_seconds = {
    .key = {.name = "max-seconds",
            .type = KEY_REAL,
            .min = 1e-3,
            .max = 1e9,
            .unit = "s",
            .help = "Wall time for each system, at most: 100, or 3600 with --full"},
    .value = "S",
};

static void show_progress(void *context, const ClaimCurve *curve, double share) {
    const ReproductionSetup *setup = context;
    if (progress_line_due()) {
        char left[16];
        progress_line_show(
            "%s: %s; up to %s left", setup->file->name, curve->name,
            format_duration(left, sizeof left, fmax(0.0, 1.0 - share) * setup->seconds));
    }
}

static void append_value(char cell[CELL_BYTES], const Claim *claim, const char *before,
                         double value) {
    text_append(cell, CELL_BYTES, isnan(claim->ber) ? "%s%.2g" : "%s%.2f", before, value);
}

static void append_range(char cell[CELL_BYTES], const Claim *claim, double low, double high) {
    if (isfinite(low) && isfinite(high)) {
        append_value(cell, claim, "", low);
        append_value(cell, claim, " to ", high);
    } else if (isfinite(low) || isfinite(high)) {
        append_value(cell, claim, isfinite(low) ? "over " : "under ", isfinite(low) ? low : high);
    } else {
        text_append(cell, CELL_BYTES, "unknown");
    }
}

static void print_finding(const Claim *claim, const Finding *finding) {
    char claimed[CELL_BYTES] = "";
    char measured[CELL_BYTES] = "";
    char where[CELL_BYTES];
    char text[LABEL_BYTES];
    append_range(claimed, claim, claim->low, claim->high);
    const bool has_value = !isnan(finding->measured.value);
    if (has_value) {
        append_value(measured, claim, "", finding->measured.value);
        text_append(measured, sizeof measured, " (");
    }
    append_range(measured, claim, finding->measured.low, finding->measured.high);
    text_append(measured, sizeof measured, "%s", has_value ? ")" : "");
    if (isnan(claim->ber)) {
        snprintf(where, sizeof where, "BER at %g dB", claim->ebn0_db);
    } else {
        snprintf(where, sizeof where, "dB at %.0e%s", finding->ber,
                 finding->ber == claim->ber ? "" : "*");
    }
    printf("%s\n  %-14s %-16s %-30s %s\n", label_from_text(text, claim->text), where, claimed,
           measured, verdict_name(finding->verdict));
}

static bool print_record(const ReproductionSetup *setup, const Claim *claim, const Finding *finding,
                         Error *error) {
    json_t *record = record_create("claim");
    record_text(record, "system", setup->file->name);
    record_text(record, "name", claim->name);
    record_text(record, "claim", claim->text);
    record_text(record, "sync", setup->sync == SYNC_IDEAL ? "ideal" : "real");
    record_number(record, "claimed_ber", claim->ber);
    record_number(record, "ber", finding->ber);
    record_number(record, "ebn0_db", claim->ebn0_db);
    record_number(record, "claimed_low", claim->low);
    record_number(record, "claimed_high", claim->high);
    record_number(record, "measured", finding->measured.value);
    record_number(record, "measured_low", finding->measured.low);
    record_number(record, "measured_high", finding->measured.high);
    record_text(record, "verdict", verdict_name(finding->verdict));
    return record_print(record, stdout, error);
}

static bool report(const ReproductionSetup *setup, const Reproduction *reproduction, bool json,
                   Error *error) {
    const ClaimFile *file = setup->file;
    char title[LABEL_BYTES];
    if (!json) {
        printf("%s, %s sync\n  %-14s %-16s %-30s verdict\n", label_from_text(title, file->title),
               setup->sync == SYNC_IDEAL ? "ideal" : "real", "", "claimed",
               "measured (95% interval)");
    }
    bool quicker = false;
    for (const Claim *claim = file->claims; claim < file->claims + file->claim_count; claim++) {
        const Finding finding = reproduction_finding(reproduction, claim);
        quicker |= !isnan(claim->ber) && finding.ber != claim->ber;
        if (!json) {
            print_finding(claim, &finding);
        } else if (!print_record(setup, claim, &finding, error)) {
            return false;
        }
    }
    if (!json) {
        puts(quicker ? "* Not the paper's BER, so not yet its verdict: --full goes there.\n" : "");
    }
    return flush_output(stdout, error);
}

static ExitStatus run_reproduce(Arena *arena, const Arguments *arguments, Error *error) {
    const bool full = arguments_given(arguments, &option_full);
    ReproductionSetup setups[MAX_SYSTEMS];
    Reproduction *reproductions[MAX_SYSTEMS];
    const ReproductionSetup common = {
        .journal =
            journal_open(arena, arguments_text(arguments, &option_results), (Shard){0}, error),
        .sync = (SyncMode)arguments_count(arguments, &option_claim_sync),
        .seed = arguments_count(arguments, &option_seed),
        .full = full,
        .seconds = arguments_given(arguments, &option_system_seconds)
                       ? arguments_number(arguments, &option_system_seconds)
                   : full ? FULL_SECONDS
                          : QUICK_SECONDS,
        .threads = point_threads_from(arguments),
        .cancel = catch_interruptions(),
        .progress = show_progress};
    size_t count = 0;
    bool ok = common.journal != NULL;
    for (; ok && count < MAX_SYSTEMS && operand_or_shipped(arguments, "claims", count); count++) {
        setups[count] = common;
        setups[count].context = &setups[count];
        setups[count].file =
            claims_open(arena, operand_or_shipped(arguments, "claims", count), error);
        reproductions[count] =
            setups[count].file ? reproduction_create(arena, &setups[count], error) : NULL;
        ok = reproductions[count] != NULL;
    }
    ok = ok && journal_check_curves(common.journal, error);
    for (size_t i = 0; ok && i < count && !interrupted(); i++) {
        ok = reproduction_run(reproductions[i], error);
        progress_line_clear();
        ok = ok &&
             report(&setups[i], reproductions[i], arguments_given(arguments, &option_json), error);
    }
    return !ok ? status_of_error(error) : interrupted() ? STATUS_INTERRUPTED : STATUS_DONE;
}

const Command command_reproduce = {
    .name = "reproduce",
    .operands = "[SYSTEM...]",
    .max_operands = MAX_SYSTEMS,
    .summary = "Measure the papers' numeric claims, and judge each",
    .examples = "weft reproduce\n"
                "weft reproduce mccdma --full --out mccdma.jsonl\n",
    .options = (const Option *const[]){&option_full, &option_claim_sync, &option_system_seconds,
                                       &option_seed, &option_point_threads, &option_results,
                                       &option_json, NULL},
    .run = run_reproduce,
};
