#include "cli/help.h"

#include <stdio.h>
#include <string.h>

#include "base/key_value.h"
#include "base/text.h"

enum {
    HELP_COLUMNS = 80,
    HELP_INDENT = 24,
};

// Prints `term`, then `text` in a column beside it.
static void print_entry(const char *term, const char *text) {
    int column = printf("  %-*s", HELP_INDENT - 3, term);
    while (*text) {
        const int length = (int)strcspn(text, " ");
        if (column + 1 + length > HELP_COLUMNS) {
            column = printf("\n%*s", HELP_INDENT - 1, "") - 1;
        }
        column += printf(" %.*s", length, text);
        text += length + strspn(text + length, " ");
    }
    putchar('\n');
}

char *describe_option(char *buffer, size_t size, const Option *option) {
    const KeySpec *key = &option->key;
    snprintf(buffer, size, "%s", key->help);
    if (option->value && key->type != KEY_TEXT) {
        char range[256];
        text_append(buffer, size, "; %s", key_describe_range(range, sizeof range, key));
    }
    if (key->fallback) {
        text_append(buffer, size, " (default: %s)", key->fallback);
    }
    return buffer;
}

void print_overview(void) {
    puts("weft: a software-defined radio transceiver for five coded systems\n\n"
         "Usage: weft [COMMAND] [OPTION...]\n"
         "Without a command it runs 'link': mccdma over the emulator.\n\n"
         "Commands:");
    for (size_t i = 0; command_at(i); i++) {
        const Command *command = command_at(i);
        char term[64];
        snprintf(term, sizeof term, "%s %s", command->name,
                 command->operands ? command->operands : "");
        print_entry(term, command->summary);
    }
    puts("\nPROFILE is a name from 'weft profiles' or the path of an INI file.\n"
         "'weft COMMAND --help' lists a command's options; 'weft --version' the version.\n\n"
         "Exit status: 0 done; 1 failure at run time; 2 bad usage, profile or file;\n"
         "3 a --data transfer is incomplete; 130 interrupted before the work was done.");
}

void print_command_help(const Command *command) {
    printf("Usage: weft %s%s%s [OPTION...]\n%s.\n\nOptions:\n", command->name,
           command->operands ? " " : "", command->operands ? command->operands : "",
           command->summary);
    for (const Option *const *option = command->options; *option; option++) {
        char term[64];
        char text[768];
        snprintf(term, sizeof term, "--%s %s", (*option)->key.name,
                 (*option)->value ? (*option)->value : "");
        print_entry(term, describe_option(text, sizeof text, *option));
    }
    print_entry("--help", "Show this text");
    if (command->examples) {
        puts("\nExamples:");
        for (const char *line = command->examples; *line; line += strcspn(line, "\n") + 1) {
            printf("  %.*s\n", (int)strcspn(line, "\n"), line);
        }
    }
}
