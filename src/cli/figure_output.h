// Where a figure goes: to an SVG file, or to the terminal.
#pragma once

#include "cli/arguments.h"
#include "lab/figure.h"

extern const Option option_picture;

// Refuses a bad --out before any work is done.
bool figure_output_check(const Arguments *arguments, Error *error);

bool figure_output(const Arguments *arguments, const Figure *figure, Error *error);
