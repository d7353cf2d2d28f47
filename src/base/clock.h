// Wall time and CPU time, in seconds.
#pragma once

#include <time.h>

static inline double clock_seconds(clockid_t clock) {
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline double wall_seconds(void) {
    return clock_seconds(CLOCK_MONOTONIC);
}

static inline double thread_cpu_seconds(void) {
    return clock_seconds(CLOCK_THREAD_CPUTIME_ID);
}

static inline struct timespec timespec_from_seconds(double seconds) {
    const time_t whole = (time_t)seconds;
    return (struct timespec){whole, (long)((seconds - (double)whole) * 1e9)};
}

// A signal may end the sleep early.
static inline void sleep_seconds(double seconds) {
    if (seconds > 0.0) {
        const struct timespec duration = timespec_from_seconds(seconds);
        nanosleep(&duration, NULL);
    }
}
