#include "cli/help.h"

static ExitStatus run_help(Arena *arena, const Arguments *arguments, Error *error) {
    (void)arena;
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
    .options = (const Option *const[]){NULL},
    .run = run_help,
};
