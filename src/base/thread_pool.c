#include "base/thread_pool.h"

#include <semaphore.h>
#include <stdatomic.h>

#include "base/clock.h"
#include "base/thread.h"

typedef struct Worker {
    _Alignas(ARENA_ALIGNMENT) Thread thread;
    sem_t started, finished;
    void (*job)(void *argument); // NULL ends the thread
    void *argument;
    bool awaited; // the last job's post of `finished` has been taken
    atomic_bool busy;
    _Atomic double cpu_seconds;
} Worker;

struct ThreadPool {
    Worker *workers;
    size_t count;
};

static void take(sem_t *semaphore) {
    while (sem_wait(semaphore) != 0) {
        // A signal woke the thread.
    }
}

static void *work(void *argument) {
    Worker *worker = argument;
    for (take(&worker->started); worker->job; take(&worker->started)) {
        worker->job(worker->argument);
        worker->cpu_seconds = thread_cpu_seconds();
        worker->busy = false;
        sem_post(&worker->finished);
    }
    return NULL;
}

static Worker *worker_at(void *context, size_t index) {
    return &((ThreadPool *)context)->workers[index];
}

static void wait_for_job(void *context, size_t index) {
    Worker *worker = worker_at(context, index);
    if (!worker->awaited) {
        take(&worker->finished);
        worker->awaited = true;
    }
}

static void start_job(void *context, size_t index, void (*job)(void *argument), void *argument) {
    wait_for_job(context, index);
    Worker *worker = worker_at(context, index);
    worker->job = job;
    worker->argument = argument;
    worker->awaited = false;
    worker->busy = true;
    sem_post(&worker->started);
}

static bool is_busy(void *context, size_t index) {
    return worker_at(context, index)->busy;
}

static void end_workers(void *object) {
    ThreadPool *self = object;
    for (size_t i = 0; i < self->count; i++) {
        start_job(self, i, NULL, NULL);
        thread_join(&self->workers[i].thread);
    }
}

ThreadPool *thread_pool_create(Arena *arena, size_t count, Error *error) {
    ThreadPool *self = ARENA_NEW(arena, ThreadPool, 1);
    Worker *workers = ARENA_NEW(arena, Worker, count);
    arena_defer(arena, end_workers, self);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (self->workers = workers; self->count < count; self->count++) {
        Worker *worker = &workers[self->count];
        worker->awaited = true;
        sem_init(&worker->started, 0, 0);
        sem_init(&worker->finished, 0, 0);
        if (!thread_start(&worker->thread, "weft-decode", work, worker, error)) {
            return NULL;
        }
    }
    return self;
}

Workers thread_pool_workers(ThreadPool *self) {
    return (Workers){
        .count = self->count,
        .start = start_job,
        .wait = wait_for_job,
        .busy = is_busy,
        .context = self,
    };
}

double thread_pool_cpu_seconds(const ThreadPool *self) {
    double sum = 0.0;
    for (size_t i = 0; i < self->count; i++) {
        sum += self->workers[i].cpu_seconds;
    }
    return sum;
}
