#include "fec/ldpc/number_reader.h"

#include <stdlib.h>
#include <string.h>

#include "base/numeric.h"

bool number_reader_at_end(NumberReader *self) {
    for (; *self->next && strchr(" \t\n,;#", *self->next); self->next++) {
        if (*self->next == '#') {
            self->next += strcspn(self->next, "\n") - 1;
        }
        self->line += *self->next == '\n';
    }
    return *self->next == '\0';
}

bool number_reader_take(NumberReader *self, const char *what, long min, long max, long *value) {
    if (number_reader_at_end(self)) {
        return error_set(self->error, ERROR_INPUT, "%s:%u: the file ends where %s should be",
                         self->origin, self->line, what);
    }
    const char *word = self->next;
    const size_t length = strcspn(word, " \t\n,;#");
    char *end = NULL;
    *value = strtol(word, &end, 10);
    if (end != word + length || *value < min || *value > max) {
        return error_set(self->error, ERROR_INPUT, "%s:%u: '%.*s' should be %s, from %ld to %ld",
                         self->origin, self->line, (int)MIN(length, 20), word, what, min, max);
    }
    self->next = end;
    return true;
}
