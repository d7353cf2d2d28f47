// The rate and frequency in a recording's name. What could be read in two ways gives no figure.
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/units.h"
#include "recording/iq_format.h"

#define DIGITS "0123456789"

enum {
    LONGEST_WHOLE_PART = 4, // digits; a longer number before a figure is a date or a time
};

typedef struct Figure {
    double value;
    bool seen, unsure;
} Figure;

typedef struct Figures {
    Figure rate, frequency;
} Figures;

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static void note(Figure *figure, double value, bool unsure) {
    figure->unsure |= unsure || (figure->seen && figure->value != value);
    figure->seen = true;
    figure->value = value;
}

// Universal Radio Hacker: DEVICE-DATE_TIME-868_3MHz-2_4MSps-1MHz, with _ for the decimal point.
static void restore_urh_points(char *name) {
    const char *hertz = strstr(name, "Hz-") ? strstr(name, "Hz-") : strstr(name, "Hz ");
    if (!hertz || !strstr(hertz, "Sps")) {
        return;
    }
    for (char *word = name; *word; word += strspn(word, "- ")) {
        char *point = word + strspn(word, DIGITS);
        if (point > word && point - word <= LONGEST_WHOLE_PART && *point == '_') {
            const char *unit = point + 1 + strspn(point + 1, DIGITS);
            *point = is_digit(point[1]) && *unit && strchr("KkMG", *unit) ? '.' : '_';
        }
        word += strcspn(word, "- ");
    }
}

// Whether "3MHz" may be the end of "868_3MHz".
static bool may_be_decimals(const char *before, const char *word, char separator) {
    const size_t whole = strspn(before, DIGITS);
    const size_t decimals = strspn(word, DIGITS);
    return separator == '_' && whole > 0 && whole <= LONGEST_WHOLE_PART && before[whole] == '\0' &&
           word[decimals] != '.' && decimals <= 3;
}

// A unit decides. Without one, "k" marks a rate, as in rtl_433's names, and so does coming second.
static void read_word(const char *word, bool bare_numbers, bool unsure, Figures *figures) {
    Error ignored;
    double value = 0.0;
    const char last = word[strlen(word) - 1];
    bool is_rate = false;
    if (parse_quantity(word, NULL, &value, &ignored)) {
        if (!bare_numbers && !strchr("kKMG", last)) {
            return;
        }
        is_rate = last == 'k' || last == 'K' || figures->frequency.seen;
    } else if (parse_quantity(word, "sps", &value, &ignored)) {
        is_rate = true;
    } else if (!parse_quantity(word, "Hz", &value, &ignored)) {
        figures->frequency.unsure |= strstr(word, "Hz") && !figures->frequency.seen;
        return;
    }
    const bool is_bandwidth = !is_rate && figures->frequency.seen && figures->rate.seen;
    if (!is_bandwidth) {
        note(is_rate ? &figures->rate : &figures->frequency, value, unsure);
    }
}

// osmocom_fft: NAME-f4.339200e+08-s2.000000e+06-tTIME
static bool read_osmocom(const char *first, const char *second, Figures *figures) {
    Error ignored;
    double frequency = 0.0;
    double rate = 0.0;
    if (first[0] != 'f' || second[0] != 's' ||
        !parse_quantity(first + 1, NULL, &frequency, &ignored) ||
        !parse_quantity(second + 1, NULL, &rate, &ignored) || rate < 1e3 || frequency < 1e3) {
        return false;
    }
    *figures = (Figures){.rate = {.value = rate}, .frequency = {.value = frequency}};
    return true;
}

static Figures read_words(const char *name) {
    char words[NAME_MAX + 1];
    snprintf(words, sizeof words, "%s", name);
    Figures figures = {0};
    const char *before = "";
    char *rest = NULL;
    size_t index = 0;
    for (char *word = strtok_r(words, "_- ", &rest); word; word = strtok_r(NULL, "_- ", &rest)) {
        if (read_osmocom(before, word, &figures)) {
            break;
        }
        if (is_digit(word[0])) {
            // gqrx_DATE_TIME_FREQUENCY_RATE_fc.raw
            const bool bare_numbers = strncmp(name, "gqrx_", 5) == 0 && strstr(name, "_fc");
            const bool unsure = index > 0 && may_be_decimals(before, word, name[word - words - 1]);
            read_word(word, bare_numbers && index >= 3, unsure, &figures);
        }
        before = word;
        index++;
    }
    return figures;
}

IqInfo iq_info_from_name(const char *path) {
    char name[NAME_MAX + 1];
    snprintf(name, sizeof name, "%s", path_leaf(path));
    char *point = strrchr(name, '.');
    if (point) {
        *point = '\0';
    }
    restore_urh_points(name);
    const Figures figures = read_words(name);
    const double rate = figures.rate.unsure ? 0.0 : figures.rate.value;
    return (IqInfo){
        .sample_rate = rate >= 1e3 && rate <= 1e9 ? round(rate * 1e3) / 1e3 : 0.0,
        .frequency = figures.frequency.unsure ? 0.0 : round(figures.frequency.value),
    };
}
