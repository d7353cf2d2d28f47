#include "cli/hints.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/shipped.h"
#include "base/text.h"
#include "cli/options.h"

enum {
    LINE_BYTES = 400
};

static const Option *find_option(const Command *command, const char *name) {
    const Option *const *option = command->options;
    while (*option && strcmp((*option)->key.name, name) != 0) {
        option++;
    }
    return *option;
}

static bool takes_value(const Command *command, const char *word) {
    const Option *option = strncmp(word, "--", 2) == 0 ? find_option(command, word + 2) : NULL;
    return option && option->value;
}

static bool is_first_operand(const Command *command, char *const *words, size_t place) {
    size_t i = 0;
    while (i < place && words[i][0] == '-' && strcmp(words[i], "--") != 0) {
        i += 1 + takes_value(command, words[i]);
    }
    return i == place;
}

void hint_move_command_first(char **words, size_t count) {
    for (size_t place = 0; place < count; place++) {
        Error unused;
        char *word = words[place];
        const Command *command = command_find(word, &unused);
        const bool is_links_value = place > 0 && takes_value(&command_link, words[place - 1]);
        if (command && !is_links_value && is_first_operand(command, words, place)) {
            memmove(words + 1, words, place * sizeof *words);
            words[0] = word;
            return;
        }
    }
}

static void append_word(char line[LINE_BYTES], const char *word) {
    const bool is_plain = !strpbrk(word, " \t;|&<>()$`*?#\"\\");
    text_append(line, LINE_BYTES, is_plain ? " %s" : " \"%s\"", word);
}

// The line with `option`, if any, and `replacement` in the place of `operand`.
static char *mend_line(char line[LINE_BYTES], const Command *command, char *const *words,
                       size_t count, const char *operand, const char *option,
                       const char *replacement) {
    snprintf(line, LINE_BYTES, "weft %s", command->name);
    for (size_t i = 0; i < count; i++) {
        if (words[i] == operand && option) {
            append_word(line, option);
        }
        append_word(line, words[i] == operand ? replacement : words[i]);
    }
    return line;
}

static bool names_recording(const char *path) {
    static const char *const endings[] = {".cf32", ".cs16",  ".cs8",        ".cu8",
                                          ".fc32", ".cfile", ".iq",         ".raw",
                                          ".wav",  ".sigmf", ".sigmf-data", ".sigmf-meta"};
    const char *ending = strrchr(path, '.');
    for (size_t i = 0; ending && i < COUNT_OF(endings); i++) {
        if (text_same(ending, endings[i])) {
            return true;
        }
    }
    return strcmp(path, "-") == 0;
}

// The option that the file was meant for: the first of --in and --out that is still to be given.
static const char *file_option(const Command *command, const Arguments *arguments) {
    if (find_option(command, "in") == &option_in && !arguments_given(arguments, &option_in)) {
        return "--in";
    }
    const bool writes = find_option(command, "out") == &option_out;
    return writes && !arguments_given(arguments, &option_out) ? "--out" : NULL;
}

// Lists the profiles named "system-...", and returns the one to suggest; NULL if there are none.
static const char *profiles_of(const char *system, char list[LINE_BYTES]) {
    const size_t length = strlen(system);
    const char *suggested = NULL;
    for (size_t i = 0; shipped_at("", i); i++) {
        const char *name = shipped_at("", i)->name;
        if (strncasecmp(name, system, length) == 0 && name[length] == '-') {
            text_append(list, LINE_BYTES, "%s%s", suggested ? ", " : "", name);
            suggested = !suggested || strcmp(name + length, "-best") == 0 ? name : suggested;
        }
    }
    return suggested;
}

bool hint_check_operands(const Command *command, const Arguments *arguments, char *const *words,
                         size_t count, Error *error) {
    const char *const *operands = NULL;
    const size_t operand_count = arguments_operands(arguments, &operands);
    const bool takes_profiles = command->operands && strstr(command->operands, "PROFILE");
    for (size_t i = 0; takes_profiles && i < operand_count; i++) {
        const char *operand = operands[i];
        char line[LINE_BYTES];
        const char *option = names_recording(operand) ? file_option(command, arguments) : NULL;
        if (option) {
            return error_set(error, ERROR_INPUT, "an IQ file follows %s; run '%s'", option,
                             mend_line(line, command, words, count, operand, option, operand));
        }
        char list[LINE_BYTES] = "";
        const bool exists = shipped_find("", operand) || access(operand, F_OK) == 0;
        const char *profile = exists ? NULL : profiles_of(operand, list);
        if (profile) {
            return error_set(error, ERROR_INPUT, "%s has several profiles: %s; run one, as in '%s'",
                             operand, list,
                             mend_line(line, command, words, count, operand, NULL, profile));
        }
    }
    return true;
}
