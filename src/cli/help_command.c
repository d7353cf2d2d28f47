#include "cli/help.h"

static const Option option_man = {.key = {.name = "man", .help = "Print the man page"}};

static const Option option_completion = {
    .key = {.name = "completion", .help = "Print the completion script for bash"},
};

static ExitStatus run_help(Arena *arena, const Arguments *arguments, Error *error) {
    (void)arena;
    if (arguments_given(arguments, &option_man)) {
        print_man_page();
        return STATUS_DONE;
    }
    if (arguments_given(arguments, &option_completion)) {
        print_completion();
        return STATUS_DONE;
    }
    const char *const *operands = NULL;
    if (arguments_operands(arguments, &operands) == 0) {
        print_overview();
        return STATUS_DONE;
    }
    const Command *command = command_find(operands[0], error);
    if (!command) {
        return status_of_error(error);
    }
    print_command_help(command);
    return STATUS_DONE;
}

const Command command_help = {
    .name = "help",
    .operands = "[COMMAND]",
    .max_operands = 1,
    .summary = "Describe the commands, or one of them",
    .options = (const Option *const[]){&option_man, &option_completion, NULL},
    .run = run_help,
};
