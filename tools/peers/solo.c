// Takes one turn at a job and prints its rate. Two builds of one library cannot share a process,
// so weft-peers starts this program for the other liquid-dsp and for weft's release.
#include <liquid/liquid.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "entrant.h"

static bool take_turn(Arena *arena, const char *name, double seconds, Error *error) {
    const Job *job = solo_jobs;
    while (job->name && strcmp(job->name, name) != 0) {
        job++;
    }
    if (!job->name) {
        return error_set(error, ERROR_INPUT, "there is no such job");
    }
    Entrant entrant;
    double rate = 0.0;
    return job->enter(arena, &entrant, error) && entrant_turn(&entrant, seconds, &rate, error) &&
           printf("%g\n", rate) > 0;
}

// Its arguments are a job and its seconds. Without them it prints its liquid-dsp's version.
int main(int argc, char **argv) {
    if (argc != 3) {
        puts(liquid_libversion());
        return EXIT_SUCCESS;
    }
    Error error = {0};
    Arena *arena = arena_create(&error);
    const bool ok = arena && take_turn(arena, argv[1], strtod(argv[2], NULL), &error);
    if (!ok) {
        fprintf(stderr, "%s: %s\n", argv[1], error.message);
    }
    arena_destroy(arena);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
