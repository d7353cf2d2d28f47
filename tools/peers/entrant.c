#include "entrant.h"

#include "base/clock.h"

bool entrant_turn(const Entrant *self, double seconds, double *rate, Error *error) {
    if (self->turn) {
        return self->turn(self, seconds, rate, error);
    }
    self->work(self->context, &(double){0}); // touches its memory for the first time, untimed
    const double start = thread_cpu_seconds();
    double amount = 0.0;
    double elapsed = 0.0;
    while (elapsed <= seconds) {
        self->work(self->context, &amount);
        elapsed = thread_cpu_seconds() - start;
    }
    *rate = self->units * amount / elapsed;
    return self->worked(self->context) || error_set(error, ERROR_RUNTIME, "wrong results");
}
