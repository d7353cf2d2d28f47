#include "lab/point.h"

#include <errno.h>
#include <pthread.h>

#include "base/clock.h"
#include "lab/trial.h"

enum {
    SLOTS_PER_THREAD = 8 // finished trials that may wait for a slow one before them
};

typedef struct Finished {
    Tally tally;
    bool filled;
} Finished;

// The lock guards everything below it.
typedef struct Run {
    const Experiment *experiment;
    const PointPlan *plan;
    Shard shard;
    uint64_t trial_limit; // this shard's part of max_bits
    double start;
    size_t slot_count;
    pthread_mutex_t lock;
    pthread_cond_t counted;
    Point *point;
    Finished *slots;
    uint64_t next; // of this shard's trials, the first that no thread has taken
    Error error;
} Run;

static double errors_done(const Run *run) {
    const Tally *tally = &run->point->tally;
    const uint64_t wanted = divide_up(run->plan->limits.min_errors, run->shard.count);
    if (wanted == 0) {
        return 0.0;
    }
    return fmin((double)tally->frame_errors / (double)wanted,
                (double)tally->failed_trials / (double)MIN(wanted, MIN_FAILED_TRIALS));
}

static void judge(Run *run) {
    const Limits *limits = &run->plan->limits;
    Point *point = run->point;
    const double trials = (double)point->tally.trials;
    const double done[] = {
        [STOP_ERRORS] = errors_done(run),
        [STOP_BITS] = run->trial_limit ? trials / (double)run->trial_limit : 1.0,
        [STOP_TIME] = limits->max_seconds > 0.0 ? point->seconds / limits->max_seconds : 0.0,
        [STOP_TARGET] = limits->target_ber / tally_ber_with_missed(&point->tally).high,
    };
    point->stop = STOP_NONE;
    point->done = 0.0;
    for (StopReason reason = STOP_TARGET; reason > STOP_NONE; reason--) {
        point->stop = done[reason] >= 1.0 ? reason : point->stop;
        point->done = fmin(1.0, fmax(point->done, done[reason]));
    }
    point->most_seconds =
        point->seconds / fmax(limits->max_bits ? done[STOP_BITS] : 0.0, done[STOP_TIME]);
}

static bool is_over(const Run *run) {
    return run->point->stop != STOP_NONE || run->error.kind != ERROR_NONE ||
           (run->plan->cancel && atomic_load(run->plan->cancel));
}

static bool take_trial(Run *run, uint64_t *trial) {
    pthread_mutex_lock(&run->lock);
    while (!is_over(run) && run->next >= run->point->tally.trials + run->slot_count) {
        pthread_cond_wait(&run->counted, &run->lock);
    }
    const bool taken = !is_over(run) && run->next < run->trial_limit;
    *trial = run->next;
    run->next += taken;
    pthread_mutex_unlock(&run->lock);
    return taken;
}

// Counts what is now in order, and copies the point as it then stands.
static void hand_in(Run *run, uint64_t trial, const Tally *tally, Point *copy) {
    pthread_mutex_lock(&run->lock);
    Point *point = run->point;
    run->slots[trial % run->slot_count] = (Finished){*tally, true};
    point->seconds = wall_seconds() - run->start;
    while (point->stop == STOP_NONE && run->slots[point->tally.trials % run->slot_count].filled) {
        Finished *slot = &run->slots[point->tally.trials % run->slot_count];
        slot->filled = false;
        tally_add(&point->tally, &slot->tally);
        judge(run);
    }
    *copy = *point;
    pthread_cond_broadcast(&run->counted);
    pthread_mutex_unlock(&run->lock);
}

static void fail(Run *run, const Error *error) {
    pthread_mutex_lock(&run->lock);
    run->error = *error;
    pthread_cond_broadcast(&run->counted);
    pthread_mutex_unlock(&run->lock);
}

static void work(Run *run, Trials *trials, PointProgress *progress) {
    Error error;
    for (uint64_t trial = 0; take_trial(run, &trial);) {
        Tally tally;
        Point copy;
        if (!trials_run(trials, trial * run->shard.count + run->shard.index, &tally, &error)) {
            fail(run, &error);
            return;
        }
        hand_in(run, trial, &tally, &copy);
        if (progress && copy.stop == STOP_NONE && !progress(run->plan->context, &copy, &error)) {
            fail(run, &error);
        }
    }
}

static void *help(void *argument) {
    Run *run = argument;
    Error error;
    Arena *arena = arena_create(&error);
    Trials *trials = arena ? trials_create(arena, run->experiment, &error) : NULL;
    if (trials) {
        work(run, trials, NULL);
    } else {
        fail(run, &error);
    }
    arena_destroy(arena);
    return NULL;
}

static void work_together(Run *run, Trials *trials, size_t threads) {
    pthread_t helpers[MAX_POINT_THREADS];
    size_t started = 0;
    for (; started + 1 < threads; started++) {
        errno = pthread_create(&helpers[started], NULL, help, run);
        if (errno) {
            Error error;
            error_set_errno(&error, ERROR_RUNTIME, "cannot start thread %zu", started + 2);
            fail(run, &error);
            break;
        }
    }
    work(run, trials, run->plan->progress);
    while (started) {
        pthread_join(helpers[--started], NULL);
    }
}

static bool run_in(Arena *arena, const Experiment *experiment, const PointPlan *plan, Point *point,
                   Error *error) {
    const size_t threads = CLAMP(plan->threads, 1u, (unsigned)MAX_POINT_THREADS);
    Run run = {.experiment = experiment,
               .plan = plan,
               .shard = {plan->shard.index, MAX(plan->shard.count, 1u)},
               .trial_limit = UINT64_MAX,
               .start = wall_seconds() - point->seconds,
               .slot_count = threads * SLOTS_PER_THREAD,
               .lock = PTHREAD_MUTEX_INITIALIZER,
               .counted = PTHREAD_COND_INITIALIZER,
               .point = point,
               .slots = ARENA_NEW(arena, Finished, threads * SLOTS_PER_THREAD),
               .next = point->tally.trials};
    Trials *trials = trials_create(arena, experiment, error);
    if (!trials) {
        return false;
    }
    if (plan->limits.max_bits) {
        const uint64_t all = divide_up(plan->limits.max_bits, trials_bits(trials));
        run.trial_limit = (all + run.shard.count - 1 - run.shard.index) / run.shard.count;
    }
    judge(&run);
    if (!is_over(&run)) {
        work_together(&run, trials, (size_t)MIN(threads, run.trial_limit - run.next));
    }
    if (run.error.kind != ERROR_NONE) {
        *error = run.error;
    }
    return run.error.kind == ERROR_NONE;
}

bool point_run(const Experiment *experiment, const PointPlan *plan, Point *point, Error *error) {
    Arena *arena = arena_create(error);
    const bool ok = arena && run_in(arena, experiment, plan, point, error);
    arena_destroy(arena);
    return ok;
}
