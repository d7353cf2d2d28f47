#include "cli/result_printer.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "cli/options.h"
#include "cli/output.h"
#include "lab/label.h"

const Option option_csv = {
    .key = {.name = "csv", .help = "Print comma-separated values"},
};

bool result_printer_start(ResultPrinter *self, const Arguments *arguments, Error *error) {
    *self = (ResultPrinter){.style = arguments_given(arguments, &option_json)  ? RESULTS_JSON
                                     : arguments_given(arguments, &option_csv) ? RESULTS_CSV
                                                                               : RESULTS_TABLE};
    return arguments_exclude(arguments, &option_json, &option_csv, error);
}

// A rate with no error shows its upper bound.
static void append_rate(char *buffer, size_t size, Estimate rate) {
    if (isnan(rate.value)) {
        text_append(buffer, size, " %9s", "-");
    } else {
        text_append(buffer, size, " %c%.2e", rate.value > 0.0 ? ' ' : '<',
                    rate.value > 0.0 ? rate.value : rate.high);
    }
}

void result_format_brief(char *buffer, size_t size, double ebn0_db, const Tally *tally) {
    snprintf(buffer, size, "%6.2f", ebn0_db);
    append_rate(buffer, size, tally_ber(tally));
}

static void print_row(const Result *result) {
    const Tally *tally = &result->point.tally;
    const Estimate ber = tally_ber(tally);
    char row[160];
    result_format_brief(row, sizeof row, result->ebn0_db, tally);
    if (ber.value > 0.0) {
        text_append(row, sizeof row, "  %.1e %.1e", ber.low, ber.high);
    } else {
        text_append(row, sizeof row, "%17s", "");
    }
    append_rate(row, sizeof row, tally_fer(tally));
    printf("%s %7" PRIu64 " %6" PRIu64 " %7.1e %6.1f %s\n", row, tally->frame_errors,
           tally->frames_missed, (double)tally->bits, result->point.seconds,
           stop_reason_name(result->point.stop));
    if (tally->transmitters) {
        printf("%7sthroughput %.2f; lost of %" PRIu64 " each:", "", tally_throughput(tally).value,
               tally->frames_each);
        for (size_t i = 0; i < tally->transmitters; i++) {
            printf(" %" PRIu64, tally->frames_each - tally->frames_ok_of[i]);
        }
        putchar('\n');
    }
}

// A spreadsheet runs a cell that starts like a formula, even in quotes; an apostrophe stops that.
static void print_csv_text(const char *text) {
    const char first = text[strspn(text, " ")];
    fputs(first && strchr("=+-@\t\r\n", first) ? "\"'" : "\"", stdout);
    while (*text) {
        const size_t length = strcspn(text, "\"");
        const bool at_quote = text[length] == '"';
        print_text(stdout, "%.*s%s", (int)length, text, at_quote ? "\"\"" : "");
        text += length + at_quote;
    }
    putchar('"');
}

static void print_csv_number(double value) {
    if (isfinite(value)) {
        printf("%.15g", value);
    }
    putchar(',');
}

static char *label_of(const ResultPrinter *self, const Result *result, char label[LABEL_BYTES]) {
    return config_label(label, result->config,
                        &(LabelStyle){.others = self->curves, .with_overrides = true});
}

// The first curve's varied keys have a column each, under their names.
static void print_csv_variations(const ResultPrinter *self, json_t *config, bool as_names) {
    const json_t *varied = json_object_get(config, "vary");
    const char *key = NULL;
    const json_t *value = NULL;
    json_object_foreach(self->columns, key, value) {
        char *end = NULL;
        const char *text = as_names ? key : config_text(varied, key);
        const double number = strtod(text, &end);
        if (*text && !*end && isfinite(number)) {
            print_csv_number(number);
        } else {
            print_csv_text(text);
            putchar(',');
        }
    }
}

static void print_csv_row(const ResultPrinter *self, const Result *result) {
    static const char *const texts[] = {"profile", "channel", "sync", "csi"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        print_csv_text(config_text(result->config, texts[i]));
        putchar(',');
    }
    print_csv_variations(self, result->config, false);
    const Tally *tally = &result->point.tally;
    const Estimate ber = tally_ber(tally);
    const Estimate fer = tally_fer(tally);
    // clang-format off
    const double numbers[] = {
        result->ebn0_db, rint(1e4 * result->snr_db) / 1e4, rint(1e4 * result->overhead_db) / 1e4,
        (double)tally->bits, (double)tally->bit_errors, ber.value, ber.low, ber.high,
        (double)tally->frames, (double)tally->frame_errors, (double)tally->frames_missed,
        fer.value, fer.low, fer.high, rint(1e3 * result->point.seconds) / 1e3};
    // clang-format on
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        print_csv_number(numbers[i]);
    }
    char label[LABEL_BYTES];
    printf("%s,", stop_reason_name(result->point.stop));
    print_csv_text(label_of(self, result, label));
    putchar('\n');
}

void result_printer_announce(ResultPrinter *self, const Result *result) {
    if (self->style == RESULTS_CSV && !self->curve) {
        fputs("profile,channel,sync,csi,", stdout);
        self->columns = json_object_get(result->config, "vary");
        print_csv_variations(self, result->config, true);
        puts("ebn0_db,snr_db,overhead_db,bits,bit_errors,ber,ber_low,ber_high,frames,frame_errors,"
             "frames_missed,fer,fer_low,fer_high,seconds,stop,label");
    } else if (self->style == RESULTS_TABLE && self->curve != result->config) {
        char label[LABEL_BYTES];
        char conditions[LABEL_BYTES];
        printf("%s%s on %s; overhead %.2f dB\n", self->curve ? "\n" : "",
               label_of(self, result, label), config_conditions(conditions, result->config),
               result->overhead_db);
        puts(" Eb/N0       BER     95% interval       FER    lost missed    bits time/s stop");
    }
    self->curve = result->config;
    fflush(stdout);
}

bool result_printer_print(ResultPrinter *self, const Result *result, Error *error) {
    result_printer_announce(self, result);
    if (self->style == RESULTS_JSON) {
        return result_write(result, stdout, "the output", error);
    }
    if (self->style == RESULTS_CSV) {
        print_csv_row(self, result);
    } else {
        print_row(result);
    }
    return flush_output(stdout, error);
}
