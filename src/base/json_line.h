// One line of JSON Lines.
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

// Writes the record and a line end, with every control code escaped. False, with errno, on failure.
bool json_line_write(const json_t *record, FILE *stream);
