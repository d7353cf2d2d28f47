// Command lines that are nearly right: they are put right, or answered with the one that is.
#pragma once

#include "cli/command.h"

// Moves a command that stands after its options, as in `weft --json link`, to the front.
void hint_move_command_first(char **words, size_t count);

// Refuses an operand that is an IQ file, or a system in place of one of its profiles, and prints
// the line that was meant. `words` is the line after the command's name.
bool hint_check_operands(const Command *command, const Arguments *arguments, char *const *words,
                         size_t count, Error *error);
