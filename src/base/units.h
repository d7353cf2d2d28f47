// Numbers with SI prefixes and units. Nothing here depends on the locale.
#pragma once

#include <stddef.h>

#include "base/error.h"

// Reads a finite number such as "-3.5", "2e6", "433.92M" or, where `unit` is "Hz", "2.4 GHz".
// The prefixes are k, M and G. `unit` may be NULL. The message quotes the text; callers add where
// it came from with error_prefix.
bool parse_quantity(const char *text, const char *unit, double *value, Error *error);

// Writes, for example, "433.92 MHz", with at most `digits` significant digits. Returns `buffer`.
char *format_quantity(char *buffer, size_t size, double value, int digits, const char *unit);

// Writes the shortest "%g" form that reads back as the same number. Returns `buffer`.
char *format_exact(char *buffer, size_t size, double value);
