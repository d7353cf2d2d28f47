// Whole numbers from the text of a matrix file, with "#" comments and any line breaks.
#pragma once

#include <stdint.h>

#include "base/error.h"

typedef struct NumberReader {
    const char *origin, *next;
    unsigned line;
    Error *error;
} NumberReader;

// Skips to the next word, if there is one.
bool number_reader_at_end(NumberReader *self);

// `what` names the number in a message, as in "a weight".
bool number_reader_take(NumberReader *self, const char *what, long min, long max, long *value);
