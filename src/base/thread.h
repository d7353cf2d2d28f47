// A thread that is joined at most once, and leaves signals to the main thread.
#pragma once

#include <pthread.h>

#include "base/error.h"

typedef struct Thread {
    pthread_t handle;
    bool running;
} Thread;

// `name` shows in top and in messages; at most 15 characters.
bool thread_start(Thread *self, const char *name, void *(*run)(void *argument), void *argument,
                  Error *error);

// Does nothing unless the thread was started.
void thread_join(Thread *self);
