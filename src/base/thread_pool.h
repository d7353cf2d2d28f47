// Threads that serve as Workers. They sleep between jobs, and end with their arena.
#pragma once

#include "base/arena.h"
#include "base/workers.h"

typedef struct ThreadPool ThreadPool;

// `count` may be 0.
ThreadPool *thread_pool_create(Arena *arena, size_t count, Error *error);

Workers thread_pool_workers(ThreadPool *self);

// Of all the jobs that are done.
double thread_pool_cpu_seconds(const ThreadPool *self);
