// Threads for the receiver to decode on. They sleep between jobs, and end with their arena.
#pragma once

#include "modem/receiver.h"

typedef struct WorkerPool WorkerPool;

// `count` may be 0.
WorkerPool *worker_pool_create(Arena *arena, size_t count, Error *error);

Workers worker_pool_workers(WorkerPool *self);

// Of all the jobs that are done.
double worker_pool_cpu_seconds(const WorkerPool *self);
