#include "base/key_value.h"

#include <stdio.h>
#include <string.h>

#include "base/numeric.h"
#include "base/text.h"
#include "base/units.h"

enum {
    NUMBER_TEXT_BYTES = 32
};

// Where a choice holds a comma of its own, as in 5,7, all are quoted.
static void list_choices(char *buffer, size_t size, const char *choices) {
    const char *quote = strchr(choices, ',') ? "'" : "";
    while (*choices) {
        const size_t length = strcspn(choices, "|");
        const bool more = choices[length] == '|';
        text_append(buffer, size, "%s%.*s%s%s", quote, (int)length, choices, quote,
                    more ? ", " : "");
        choices += length + more;
    }
}

char *key_describe_range(char *buffer, size_t size, const KeySpec *key) {
    static const char *const kinds[] = {
        [KEY_INTEGER] = "an integer", [KEY_REAL] = "a number", [KEY_BOOLEAN] = "yes or no",
        [KEY_CHOICE] = "one of ",     [KEY_LIST] = "numbers",  [KEY_TEXT] = "text",
    };
    snprintf(buffer, size, "%s", kinds[key->type]);
    if (key->type == KEY_CHOICE) {
        list_choices(buffer, size, key->choices);
    } else if (key->type != KEY_BOOLEAN && key->type != KEY_TEXT) {
        char min[NUMBER_TEXT_BYTES];
        char max[NUMBER_TEXT_BYTES];
        text_append(buffer, size, " from %s to %s", format_exact(min, sizeof min, key->min),
                    format_exact(max, sizeof max, key->max));
    }
    return buffer;
}

static bool refuse(const KeySpec *key, Error *error) {
    char range[256];
    return error_set(error, ERROR_INPUT, "must be %s",
                     key_describe_range(range, sizeof range, key));
}

static bool parse_number(const KeySpec *key, const char *text, double *number, Error *error) {
    if (!parse_quantity(text, key->unit, number, error)) {
        char range[256];
        text_append(error->message, sizeof error->message, "; it must be %s",
                    key_describe_range(range, sizeof range, key));
        return false;
    }
    const bool whole_enough = key->type != KEY_INTEGER || *number == floor(*number);
    return (*number >= key->min && *number <= key->max && whole_enough) || refuse(key, error);
}

// The position of `text` among "a|b|c", or -1. The spelling found goes to `word`.
static int find_choice(const char *choices, const char *text, char *word, size_t size) {
    for (int index = 0; *choices; index++) {
        const size_t length = strcspn(choices, "|");
        snprintf(word, size, "%.*s", (int)length, choices);
        if (text_same(word, text)) {
            return index;
        }
        choices += length + (choices[length] == '|');
    }
    return -1;
}

// "1,5" could be one number or two, so a separating comma needs a space after it.
static bool parse_list(Arena *arena, const KeySpec *key, const char *text, KeyValue *value,
                       Error *error) {
    const size_t canonical_size = (size_t)SETTINGS_MAX_LIST * NUMBER_TEXT_BYTES;
    char *words = arena_copy_text(arena, text);
    char *canonical = ARENA_NEW(arena, char, canonical_size);
    double *numbers = ARENA_NEW(arena, double, SETTINGS_MAX_LIST);
    if (!arena_ok(arena, error)) {
        return false;
    }
    *value = (KeyValue){.text = canonical, .numbers = numbers};
    char *rest = NULL;
    for (char *word = strtok_r(words, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest)) {
        char *last = word + strlen(word) - 1;
        if (*last == ',') {
            *last = '\0';
        }
        if (*word == '\0') {
            continue;
        }
        if (value->count == SETTINGS_MAX_LIST) {
            return error_set(error, ERROR_INPUT, "holds more than %d numbers", SETTINGS_MAX_LIST);
        }
        if (strchr(word, ',')) {
            return error_set(error, ERROR_INPUT,
                             "the comma in '%.40s' is ambiguous; write decimals with a point, and "
                             "put a space between numbers",
                             word);
        }
        if (!parse_number(key, word, &numbers[value->count], error)) {
            return false;
        }
        char number[NUMBER_TEXT_BYTES];
        text_append(canonical, canonical_size, "%s%s", value->count ? " " : "",
                    format_exact(number, sizeof number, numbers[value->count]));
        value->count++;
    }
    return true;
}

bool key_parse(Arena *arena, const KeySpec *key, const char *text, KeyValue *value, Error *error) {
    char word[64];
    int index = 0;
    *value = (KeyValue){0};
    switch (key->type) {
    case KEY_LIST:
        return parse_list(arena, key, text, value, error);
    case KEY_INTEGER:
    case KEY_REAL:
        if (!parse_number(key, text, &value->number, error)) {
            return false;
        }
        text = format_exact(word, sizeof word, value->number);
        break;
    case KEY_BOOLEAN:
        index = find_choice("no|yes|false|true|off|on|0|1", text, word, sizeof word);
        value->number = index % 2;
        text = index % 2 ? "yes" : "no";
        break;
    case KEY_CHOICE:
        index = find_choice(key->choices, text, word, sizeof word);
        value->number = index;
        text = word;
        break;
    case KEY_TEXT:
        break;
    }
    if (index < 0) {
        return refuse(key, error);
    }
    value->text = arena_copy_text(arena, text);
    return arena_ok(arena, error);
}
