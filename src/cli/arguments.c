#include "cli/arguments.h"

#include <string.h>

#include "base/key_value.h"
#include "base/log.h"
#include "base/numeric.h"
#include "base/text.h"

typedef struct Given {
    const Option *option;
    KeyValue value;
} Given;

struct Arguments {
    Arena *arena;
    const char *command;
    const Option *const *options;
    Given *given;
    size_t given_count;
    Given *fallbacks;
    size_t fallback_count;
    const char **operands;
    size_t operand_count;
};

static bool parse_value(Arena *arena, const Option *option, const char *text, Given *given,
                        Error *error) {
    given->option = option;
    if (option->key.type == KEY_TEXT) {
        given->value = (KeyValue){.text = text, .number = NAN};
        return *text != '\0' ||
               error_set(error, ERROR_INPUT, "--%s: the value is empty", option->key.name);
    }
    return key_parse(arena, &option->key, text, &given->value, error) ||
           error_prefix(error, "--%s", option->key.name);
}

static const Option *find_option(const Arguments *self, const char *word, Error *error) {
    char typed[64] = "";
    text_append(typed, sizeof typed, "%.*s", (int)strcspn(word, "="), word);
    const size_t dashes = strspn(typed, "-");
    Suggestion suggestion = {.typed = typed + dashes};
    for (const Option *const *option = self->options; *option; option++) {
        if (dashes == 2 && strcmp(typed + dashes, (*option)->key.name) == 0) {
            return *option;
        }
        suggestion_offer(&suggestion, (*option)->key.name);
    }
    if (suggestion.best) {
        error_set(error, ERROR_INPUT, "%s has no option %s; did you mean --%s?", self->command,
                  typed, suggestion.best);
    } else {
        error_set(error, ERROR_INPUT, "%s has no option %s; 'weft %s --help' lists them",
                  self->command, typed, self->command);
    }
    return NULL;
}

// Returns how many words the option took, or 0 on failure. `next` is NULL at the end of the line.
static size_t take_option(Arguments *self, const char *word, const char *next, Error *error) {
    const Option *option = find_option(self, word, error);
    if (!option) {
        return 0;
    }
    const char *equals = strchr(word, '=');
    Given *given = &self->given[self->given_count++];
    if (!option->value) {
        *given = (Given){option, {.text = "yes", .number = 1.0}};
        return !equals || error_set(error, ERROR_INPUT, "--%s takes no value", option->key.name);
    }
    if (equals) {
        return parse_value(self->arena, option, equals + 1, given, error);
    }
    if (!next || strncmp(next, "--", 2) == 0) {
        return error_set(error, ERROR_INPUT, "--%s needs a value: --%s %s", option->key.name,
                         option->key.name, option->value);
    }
    return parse_value(self->arena, option, next, given, error) ? 2 : 0;
}

static bool take_words(Arguments *self, char *const *words, size_t count, Error *error) {
    bool operands_only = false;
    for (size_t i = 0, taken = 1; i < count; i += taken) {
        const char *word = words[i];
        taken = 1;
        if (operands_only || word[0] != '-' || word[1] == '\0') {
            self->operands[self->operand_count++] = word;
        } else if (strcmp(word, "--") == 0) {
            operands_only = true;
        } else {
            taken = take_option(self, word, i + 1 < count ? words[i + 1] : NULL, error);
        }
        if (taken == 0) {
            return false;
        }
    }
    return true;
}

// Someone who repeats an option that takes a list most likely means both.
static bool check_repeats(const Arguments *self, const Option *option, Error *error) {
    const char *texts[2];
    if (arguments_all(self, option, texts, 2) < 2 || strcmp(texts[0], texts[1]) == 0) {
        return true;
    }
    const char *name = option->key.name;
    if (option->value && strcmp(option->value, "LIST") == 0) {
        log_write(LOG_LEVEL_WARNING, "only the last --%s counts; for both, write --%s %s,%s", name,
                  name, texts[0], texts[1]);
    }
    return !option->only_once ||
           error_set(error, ERROR_INPUT, "--%s is given twice; to combine them, write --%s %s,%s",
                     name, name, texts[0], texts[1]);
}

Arguments *arguments_parse(Arena *arena, const char *command, const Option *const *options,
                           char *const *words, size_t word_count, Error *error) {
    size_t option_count = 0;
    while (options[option_count]) {
        option_count++;
    }
    Arguments *self = ARENA_NEW(arena, Arguments, 1);
    const Arguments empty = {
        .arena = arena,
        .command = command,
        .options = options,
        .given = ARENA_NEW(arena, Given, word_count),
        .fallbacks = ARENA_NEW(arena, Given, option_count),
        .operands = ARENA_NEW(arena, const char *, word_count + 1),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = empty;
    for (size_t i = 0; i < option_count; i++) {
        const char *fallback = options[i]->key.fallback;
        if (fallback && !parse_value(arena, options[i], fallback,
                                     &self->fallbacks[self->fallback_count++], error)) {
            return NULL;
        }
    }
    bool ok = take_words(self, words, word_count, error);
    for (size_t i = 0; ok && i < option_count; i++) {
        ok = check_repeats(self, options[i], error);
    }
    return ok ? self : NULL;
}

size_t arguments_operands(const Arguments *self, const char *const **operands) {
    *operands = self->operands;
    return self->operand_count;
}

static const KeyValue *last_value(const Given *list, size_t count, const Option *option) {
    for (size_t i = count; i-- > 0;) {
        if (list[i].option == option) {
            return &list[i].value;
        }
    }
    return NULL;
}

static const KeyValue *value_of(const Arguments *self, const Option *option) {
    const KeyValue *value = last_value(self->given, self->given_count, option);
    return value ? value : last_value(self->fallbacks, self->fallback_count, option);
}

bool arguments_given(const Arguments *self, const Option *option) {
    return last_value(self->given, self->given_count, option) != NULL;
}

const char *arguments_text(const Arguments *self, const Option *option) {
    const KeyValue *value = value_of(self, option);
    return value ? value->text : NULL;
}

double arguments_number(const Arguments *self, const Option *option) {
    const KeyValue *value = value_of(self, option);
    return value ? value->number : NAN;
}

uint64_t arguments_count(const Arguments *self, const Option *option) {
    const KeyValue *value = value_of(self, option);
    return value ? (uint64_t)value->number : 0;
}

size_t arguments_all(const Arguments *self, const Option *option, const char **texts,
                     size_t capacity) {
    size_t count = 0;
    for (size_t i = 0; i < self->given_count && count < capacity; i++) {
        if (self->given[i].option == option) {
            texts[count++] = self->given[i].value.text;
        }
    }
    return count;
}

bool arguments_exclude(const Arguments *self, const Option *first, const Option *second,
                       Error *error) {
    return !arguments_given(self, first) || !arguments_given(self, second) ||
           error_set(error, ERROR_INPUT, "give either --%s or --%s, not both", first->key.name,
                     second->key.name);
}

bool arguments_refuse(const Arguments *self, const Option *const *options, const char *reason,
                      Error *error) {
    for (; *options; options++) {
        if (arguments_given(self, *options)) {
            return error_set(error, ERROR_INPUT, "--%s %s", (*options)->key.name, reason);
        }
    }
    return true;
}
