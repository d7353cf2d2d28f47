#include "base/units.h"

#include <locale.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/numeric.h"
#include "base/text.h"

static locale_t c_locale;

// glibc returns a static object for "C", so this cannot fail.
static void make_c_locale(void) {
    c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

static locale_t plain_locale(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_c_locale);
    return c_locale;
}

// Lower-case "m" would be milli, except in "mhz", which nobody types for millihertz.
static double prefix_scale(const char *suffix) {
    switch (suffix[0]) {
    case 'k':
    case 'K':
        return 1e3;
    case 'M':
        return 1e6;
    case 'm':
        return text_same(suffix, "mhz") ? 1e6 : 0.0;
    case 'G':
    case 'g':
        return 1e9;
    default:
        return 0.0;
    }
}

static bool is_unit(const char *suffix, const char *unit) {
    return *suffix == '\0' || (unit && text_same(suffix, unit));
}

bool parse_quantity(const char *text, const char *unit, double *value, Error *error) {
    static const char typeset_minus[] = "\xE2\x88\x92";
    const bool negated = strncmp(text, typeset_minus, 3) == 0;
    const char *digits = negated ? text + 3 : text;
    char *end = NULL;
    const double number = strtod_l(digits, &end, plain_locale());
    if (end != digits && end[0] == ',' && end[1] >= '0' && end[1] <= '9') {
        return error_set(error, ERROR_INPUT,
                         "'%.40s' has a comma; write decimals with a point, and no thousands "
                         "separator",
                         text);
    }
    const char *suffix = end + strspn(end, " \t");
    double scale = 1.0;
    if (!is_unit(suffix, unit)) {
        scale = is_unit(suffix + 1, unit) ? prefix_scale(suffix) : 0.0;
    }
    if (end == digits || scale == 0.0 || !isfinite(number * scale)) {
        return error_set(error, ERROR_INPUT, "'%.40s' is not a number", text);
    }
    *value = (negated ? -number : number) * scale;
    return true;
}

char *format_quantity(char *buffer, size_t size, double value, int digits, const char *unit) {
    static const char *const prefixes[] = {"", "k", "M", "G"};
    const double rounds_to_thousand = 1000.0 - 500.0 * pow(10.0, -digits);
    size_t prefix = 0;
    while (fabs(value) >= rounds_to_thousand && prefix + 1 < COUNT_OF(prefixes)) {
        value /= 1000.0;
        prefix++;
    }
    const locale_t previous = uselocale(plain_locale());
    snprintf(buffer, size, "%.*g %s%s", digits, value, prefixes[prefix], unit);
    uselocale(previous);
    return buffer;
}

char *format_exact(char *buffer, size_t size, double value) {
    const locale_t previous = uselocale(plain_locale());
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(buffer, size, "%.*g", digits, value);
        if (strtod(buffer, NULL) == value) {
            break;
        }
    }
    uselocale(previous);
    return buffer;
}
