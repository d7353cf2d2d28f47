// Threads on loan to code that makes none itself. Worker w runs one job at a time.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Workers {
    size_t count; // 0: run jobs on the caller's thread
    void (*start)(void *context, size_t worker, void (*job)(void *argument), void *argument);
    void (*wait)(void *context, size_t worker); // returns once the worker's job is done
    bool (*busy)(void *context, size_t worker);
    void *context;
} Workers;
