// A line on standard error that is rewritten while work goes on. Only a terminal gets it.
#pragma once

#include <stddef.h>

#include "base/error.h"

// Whether it is time to show a new state.
bool progress_line_due(void);

void progress_line_show(const char *format, ...) PRINTF_LIKE(1);

// Call this before printing anything else.
void progress_line_clear(void);

// Writes, for example, "40 s" or "3 min". Returns `buffer`.
char *format_duration(char *buffer, size_t size, double seconds);

// The size of the terminal at `descriptor`; 80 by 24 if it is none.
void terminal_size(int descriptor, unsigned *columns, unsigned *rows);
