#include "process.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

// Returns an errno value.
static int spawn(const char *const *command, int output, pid_t *child) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    const int failure =
        posix_spawn(child, command[0], &actions, NULL, (char *const *)command, environ);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

static void keep_last_line(FILE *output, Outcome *outcome) {
    char line[sizeof outcome->last_line];
    outcome->last_line[0] = '\0';
    while (fgets(line, sizeof line, output)) {
        line[strcspn(line, "\n")] = '\0';
        memcpy(outcome->last_line, line, strlen(line) + 1);
    }
}

static bool run_into(const char *const *command, FILE *output, Outcome *outcome, Error *error) {
    pid_t child = 0;
    const int failure = spawn(command, fileno(output), &child);
    if (failure) {
        return error_set(error, ERROR_RUNTIME, "%s: %s", command[0], strerror(failure));
    }
    int status = 0;
    struct rusage usage;
    if (wait4(child, &status, 0, &usage) != child || status != 0) {
        return error_set(error, ERROR_RUNTIME, "%s failed", command[0]);
    }
    outcome->cpu_seconds = (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
                           1e-6 * (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
    rewind(output);
    keep_last_line(output, outcome);
    return true;
}

bool process_run(const char *const *command, Outcome *outcome, Error *error) {
    FILE *output = tmpfile();
    if (!output) {
        return error_set(error, ERROR_RUNTIME, "no temporary file: %s", strerror(errno));
    }
    const bool ok = run_into(command, output, outcome, error);
    fclose(output);
    return ok;
}

typedef struct Solo {
    const char *program, *job;
} Solo;

static bool solo_turn(const Entrant *entrant, double seconds, double *rate, Error *error) {
    const Solo *self = entrant->context;
    char duration[32];
    snprintf(duration, sizeof duration, "%g", seconds);
    Outcome outcome;
    if (!process_run((const char *[]){self->program, self->job, duration, NULL}, &outcome, error)) {
        return false;
    }
    *rate = strtod(outcome.last_line, NULL);
    return true;
}

bool enter_solo(Arena *arena, const char *program, const char *job, Entrant *entrant,
                Error *error) {
    Solo *self = ARENA_NEW(arena, Solo, 1);
    if (!arena_ok(arena, error)) {
        return false;
    }
    *self = (Solo){program, job};
    *entrant = (Entrant){.context = self, .turn = solo_turn};
    return true;
}
