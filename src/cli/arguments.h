// A command line, checked against the options that its command declares.
#pragma once

#include "base/settings.h"

// `--name VALUE` or `--name=VALUE`. Help, the man page and completion all come from these.
typedef struct Option {
    KeySpec key;       // the name without dashes; `fallback` may be NULL
    const char *value; // its name in help, such as "HZ"; NULL for a flag. "FILE" completes paths
    bool only_once;    // a second one is refused, where otherwise the last one counts
} Option;

typedef struct Arguments Arguments;

// `options` ends with NULL. `command` names it in messages.
Arguments *arguments_parse(Arena *arena, const char *command, const Option *const *options,
                           char *const *words, size_t word_count, Error *error);

// The words that are not options, in order.
size_t arguments_operands(const Arguments *self, const char *const **operands);

bool arguments_given(const Arguments *self, const Option *option);

// These give the last value on the line or, failing that, the option's fallback.
const char *arguments_text(const Arguments *self, const Option *option); // NULL if neither
double arguments_number(const Arguments *self, const Option *option);    // NAN if neither
uint64_t arguments_count(const Arguments *self, const Option *option); // or a choice's index; or 0

// Copies every value of a repeated option, up to `capacity`. Returns how many it copied.
size_t arguments_all(const Arguments *self, const Option *option, const char **texts,
                     size_t capacity);

// False, with a message, if both options were given.
bool arguments_exclude(const Arguments *self, const Option *first, const Option *second,
                       Error *error);

// False, with "--NAME" and the reason, if any of the options was given. The list ends with NULL.
bool arguments_refuse(const Arguments *self, const Option *const *options, const char *reason,
                      Error *error);
#define OPTIONS(...) ((const Option *const[]){__VA_ARGS__, NULL})
