#include "lab/value_list.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/numeric.h"
#include "base/text.h"
#include "base/units.h"

static bool add_value(ValueList *self, Arena *arena, const char *text, Error *error) {
    for (size_t i = 0; i < self->count; i++) {
        if (strcmp(self->texts[i], text) == 0) {
            return true;
        }
    }
    if (self->count == VALUE_LIST_MAX) {
        return error_set(error, ERROR_INPUT, "more than %d values", VALUE_LIST_MAX);
    }
    self->texts[self->count++] = arena_copy_text(arena, text);
    return arena_ok(arena, error);
}

// START:STOP:STEP is the order of other tools. Read in ours, it gives one value, or misses its end.
static bool looks_swapped(double start, double step, double stop) {
    if (stop <= 0.0 || step <= fmax(start, stop)) {
        return false;
    }
    const double steps = (stop - start) / step;
    const bool meets_its_end = steps > 0.5 && fabs(steps - rint(steps)) < 1e-9;
    return !meets_its_end;
}

static bool add_range(ValueList *self, Arena *arena, char *text, const char *unit, Error *error) {
    double start = 0.0;
    double step = 0.0;
    double stop = 0.0;
    const char *start_text = strsep(&text, ":");
    const char *step_text = strsep(&text, ":");
    if (!text || strchr(text, ':')) {
        return error_set(error, ERROR_INPUT, "a range is START:STEP:STOP, such as 2:0.5:4");
    }
    if (!parse_quantity(start_text, unit, &start, error) ||
        !parse_quantity(step_text, unit, &step, error) ||
        !parse_quantity(text, unit, &stop, error)) {
        return false;
    }
    if (looks_swapped(start, step, stop)) {
        return error_set(error, ERROR_INPUT,
                         "a range is START:STEP:STOP; for %g to %g in steps of %g, write %s:%s:%s",
                         start, step, stop, start_text, text, step_text);
    }
    if (stop < start) {
        return error_set(error, ERROR_INPUT,
                         "the range is reversed: START:STEP:STOP rises, but %g is above %g", start,
                         stop);
    }
    if (step <= 0.0) {
        return error_set(error, ERROR_INPUT, "the STEP of START:STEP:STOP must be above zero");
    }
    const double steps = floor((stop - start) / step + 1e-9);
    if (steps >= VALUE_LIST_MAX) {
        return error_set(error, ERROR_INPUT, "more than %d values", VALUE_LIST_MAX);
    }
    for (size_t i = 0; i <= (size_t)steps; i++) {
        const double value = start + (double)i * step;
        char number[32];
        // Twelve digits hide the rounding of the sum, but for a sum that should be zero.
        snprintf(number, sizeof number, "%.12g", fabs(value) < 1e-9 * step ? 0.0 : value);
        if (!add_value(self, arena, number, error)) {
            return false;
        }
    }
    return true;
}

// The length of the longest choice with which `text` starts, as a whole item; or 0.
static size_t choice_length(const char *choices, const char *text) {
    size_t longest = 0;
    while (choices && *choices) {
        const size_t length = strcspn(choices, "|");
        if (strncasecmp(choices, text, length) == 0 && strchr(", ", text[length])) {
            longest = MAX(longest, length);
        }
        choices += length + (choices[length] == '|');
    }
    return longest;
}

// Cuts the next item off `*rest`, which becomes NULL after the last. A quoted one is no range.
static char *next_item(char **rest, const char *separators, const char *choices, bool *quoted) {
    char *item = *rest + strspn(*rest, " ");
    const char *closing = *item == '"' || *item == '\'' ? strchr(item + 1, *item) : NULL;
    *quoted = closing != NULL;
    item += *quoted;
    const size_t length = closing ? (size_t)(closing - item) : choice_length(choices, item);
    if (length == 0) {
        return text_trim(strsep(rest, separators));
    }
    char *next = item + length + *quoted;
    next += strspn(next, " ");
    *rest = *next ? next + (strchr(separators, *next) != NULL) : NULL;
    item[length] = '\0';
    return item;
}

ValueList *value_list_parse_for(Arena *arena, const char *text, const KeySpec *key, Error *error) {
    ValueList *self = ARENA_NEW(arena, ValueList, 1);
    char *rest = arena_copy_text(arena, text);
    const char *separators = strpbrk(text, ";|") ? ";|" : ",";
    bool ok = arena_ok(arena, error);
    while (ok && rest) {
        bool quoted = false;
        char *item = next_item(&rest, separators, key ? key->choices : NULL, &quoted);
        if (!*item) {
            ok = error_set(error, ERROR_INPUT,
                           "a value is empty; write a list such as 2,3.5 or a range, 2:0.5:4");
        } else if (strchr(item, ':') && !quoted) {
            ok = add_range(self, arena, item, key ? key->unit : NULL, error);
        } else {
            ok = add_value(self, arena, item, error);
        }
    }
    return ok ? self : NULL;
}

ValueList *value_list_parse(Arena *arena, const char *text, const char *unit, Error *error) {
    return value_list_parse_for(arena, text, &(KeySpec){.unit = unit}, error);
}
