// Help on standard output, made from the commands' declarations.
#pragma once

#include "cli/command.h"

void print_overview(void);
void print_command_help(const Command *command);
void print_man_page(void);
void print_completion(void); // for bash

// The option's help with its range and default, as one paragraph. Returns `buffer`.
char *describe_option(char *buffer, size_t size, const Option *option);
