// Results on standard output, as a table, JSON Lines or CSV.
#pragma once

#include "cli/arguments.h"
#include "lab/result.h"

extern const Option option_csv;

typedef enum ResultStyle {
    RESULTS_TABLE,
    RESULTS_JSON,
    RESULTS_CSV,
} ResultStyle;

typedef struct ResultPrinter {
    ResultStyle style;
    const json_t *curve; // of the last result printed
    json_t *curves;      // an array of all that will be printed, whose labels must differ; or NULL
    json_t *columns;     // of CSV: the varied keys
} ResultPrinter;

// From --json and --csv.
bool result_printer_start(ResultPrinter *self, const Arguments *arguments, Error *error);

// Prints the table's heading, if `result` starts a curve.
void result_printer_announce(ResultPrinter *self, const Result *result);

bool result_printer_print(ResultPrinter *self, const Result *result, Error *error);

// The columns of a table row that matter most, for a point that is still running.
void result_format_brief(char *buffer, size_t size, double ebn0_db, const Tally *tally);
