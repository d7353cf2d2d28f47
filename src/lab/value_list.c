#include "lab/value_list.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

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

ValueList *value_list_parse(Arena *arena, const char *text, const char *unit, Error *error) {
    ValueList *self = ARENA_NEW(arena, ValueList, 1);
    char *rest = arena_copy_text(arena, text);
    bool ok = arena_ok(arena, error);
    while (ok && rest) {
        char *item = text_trim(strsep(&rest, ","));
        if (!*item) {
            ok = error_set(error, ERROR_INPUT,
                           "a value is empty; write a list such as 2,3.5 or a range, 2:0.5:4");
        } else {
            ok = strchr(item, ':') ? add_range(self, arena, item, unit, error)
                                   : add_value(self, arena, item, error);
        }
    }
    return ok ? self : NULL;
}
