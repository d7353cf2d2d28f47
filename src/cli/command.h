// What a command declares. Each has a file of its own, and a row in the table of command.c.
#pragma once

#include "cli/arguments.h"

typedef enum ExitStatus {
    STATUS_DONE = 0,
    STATUS_FAILED = 1,        // at run time
    STATUS_BAD_INPUT = 2,     // usage, profile or file
    STATUS_INCOMPLETE = 3,    // a transfer has gaps, or was given up
    STATUS_INTERRUPTED = 130, // before the work asked for was done
} ExitStatus;

typedef struct Command {
    const char *name;
    const char *operands; // as help shows them, such as "[PROFILE]"; NULL for none
    size_t min_operands, max_operands;
    const char *summary;          // one line, without a full stop
    const char *examples;         // command lines, each ending in "\n"; may be NULL
    const Option *const *options; // ends with NULL; --help is implied

    // The arena lasts until the program ends. If `error` is filled, main prints it.
    ExitStatus (*run)(Arena *arena, const Arguments *arguments, Error *error);
} Command;

// Command number `index`, or NULL past the last.
const Command *command_at(size_t index);

const Command *command_find(const char *name, Error *error);

static inline ExitStatus status_of_error(const Error *error) {
    return error->kind == ERROR_INPUT ? STATUS_BAD_INPUT : STATUS_FAILED;
}

extern const Command command_link;
extern const Command command_tx;
extern const Command command_rx;
extern const Command command_station;
extern const Command command_channel;
extern const Command command_profiles;
extern const Command command_devices;
extern const Command command_doctor;
extern const Command command_sweep;
extern const Command command_merge;
extern const Command command_bench;
extern const Command command_plot;
extern const Command command_exit;
extern const Command command_reproduce;
extern const Command command_help;
