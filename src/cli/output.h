// JSON Lines, and output whose failure is noticed.
#pragma once

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

// An object whose first key is "type". The calls below take the NULL of a failed allocation.
json_t *record_create(const char *type);

// A value that is not known is null: a number that is not finite, or NULL text.
void record_number(json_t *record, const char *key, double value);
void record_count(json_t *record, const char *key, uint64_t value);
void record_text(json_t *record, const char *key, const char *text);
void record_flag(json_t *record, const char *key, bool value);
void record_numbers(json_t *record, const char *key, const double *values, size_t count);

// Writes one line, flushes it, and frees the record.
bool record_print(json_t *record, FILE *stream, Error *error);

// fprintf for a line, or a part of one, that holds text from a file, a radio or the command line.
// Control codes are shown as '?', but for a line end that closes `format`.
void print_text(FILE *stream, const char *format, ...) PRINTF_LIKE(2);

// False if anything written to the stream was lost.
bool flush_output(FILE *stream, Error *error);

// Empties the radio log onto standard error.
void print_radio_log(void);

// The stream for reports: standard error if samples or data take standard output. With `json`
// there, the radio log becomes records too, so that every line of it parses.
FILE *claim_report_stream(bool stdout_taken, bool json);
