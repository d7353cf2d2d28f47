#include <stdio.h>
#include <string.h>

#include "cli/help.h"
#include "cli/hints.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "dsp/simd.h"

static bool has_word(char *const *words, size_t count, const char *word) {
    for (size_t i = 0; i < count && strcmp(words[i], "--") != 0; i++) {
        if (strcmp(words[i], word) == 0) {
            return true;
        }
    }
    return false;
}

static bool check_operands(const Command *command, const Arguments *arguments, Error *error) {
    const char *const *operands = NULL;
    const size_t count = arguments_operands(arguments, &operands);
    if (count > command->max_operands) {
        return error_set(error, ERROR_INPUT, "%s does not expect '%s'; see 'weft %s --help'",
                         command->name, operands[command->max_operands], command->name);
    }
    return count >= command->min_operands ||
           error_set(error, ERROR_INPUT, "%s needs %s; see 'weft %s --help'", command->name,
                     command->operands, command->name);
}

static ExitStatus run(Arena *arena, char **words, size_t count, Error *error) {
    hint_move_command_first(words, count);
    const bool named = count > 0 && words[0][0] != '-';
    const bool wants_help = has_word(words, count, "--help") || has_word(words, count, "-h");
    if (has_word(words, count, "--version")) {
        printf("weft %s\n", WEFT_VERSION_TEXT);
        return STATUS_DONE;
    }
    if (wants_help && !named) {
        print_overview();
        return STATUS_DONE;
    }
    const Command *command = command_find(named ? words[0] : "link", error);
    if (command && wants_help) {
        print_command_help(command);
        return STATUS_DONE;
    }
    const Arguments *arguments = command ? arguments_parse(arena, command->name, command->options,
                                                           words + named, count - named, error)
                                         : NULL;
    if (!arguments ||
        !hint_check_operands(command, arguments, words + named, count - named, error) ||
        !check_operands(command, arguments, error) || !simd_check_environment(error)) {
        return status_of_error(error);
    }
    return command->run(arena, arguments, error);
}

int main(int argc, char **argv) {
    ignore_write_signals();
    Error error = {0};
    Arena *arena = arena_create(&error);
    ExitStatus status = arena ? run(arena, argv + 1, (size_t)argc - 1, &error) : STATUS_FAILED;
    arena_destroy(arena);
    print_radio_log();
    if (status == STATUS_DONE && !flush_output(stdout, &error)) {
        status = STATUS_FAILED;
    }
    if (status != STATUS_DONE && error.kind != ERROR_NONE) {
        print_text(stderr, "weft: %s\n", error.message);
    }
    return (int)status;
}
