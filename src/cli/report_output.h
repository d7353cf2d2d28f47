// A report as JSON, or as a line of text.
#pragma once

#include "cli/output.h"
#include "station/advice.h"
#include "station/report.h"

json_t *report_record(const char *type, const Report *report);

// Adds what a received stream lacks.
void record_gaps(json_t *record, const StreamProgress *progress, const Gaps *gaps);

bool print_report_line(FILE *stream, const char *label, const Report *report, Error *error);

// Writes a new file in the current folder, and says so in the radio log. `scope` may be NULL.
void save_state(const Report *report, const Scope *scope);

// Adds the list `diagnosis`.
void record_diagnosis(json_t *record, const Diagnosis *diagnosis);
