#include "base/thread.h"

#include <errno.h>
#include <signal.h>

bool thread_start(Thread *self, const char *name, void *(*run)(void *argument), void *argument,
                  Error *error) {
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    const int failure = pthread_create(&self->handle, NULL, run, argument);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    if (failure) {
        errno = failure;
        return error_set_errno(error, ERROR_RUNTIME, "cannot start the thread %s", name);
    }
    pthread_setname_np(self->handle, name);
    self->running = true;
    return true;
}

void thread_join(Thread *self) {
    if (self->running) {
        pthread_join(self->handle, NULL);
        self->running = false;
    }
}
