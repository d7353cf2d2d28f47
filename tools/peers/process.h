// Runs other programs.
#pragma once

#include "entrant.h"

typedef struct Outcome {
    double cpu_seconds;   // of all its threads and of the kernel for it, from its start to its end
    char last_line[8192]; // of its standard output, without the newline
} Outcome;

// `command` ends with NULL. False unless the program ran and succeeded.
bool process_run(const char *const *command, Outcome *outcome, Error *error);

// An entrant whose turns are taken by a program of solo.c. Both texts must outlive it.
bool enter_solo(Arena *arena, const char *program, const char *job, Entrant *entrant, Error *error);
