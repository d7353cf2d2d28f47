#include "cli/signals.h"

#include <signal.h>
#include <time.h>

#include "base/numeric.h"

enum {
    PATIENCE_SECONDS = 3 // timeout(1) and shells send one request as two signals
};

static atomic_bool interruption;
static _Atomic time_t interruption_time;

void ignore_write_signals(void) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static void on_interruption(int number) {
    if (!interruption) {
        interruption_time = time(NULL);
        interruption = true;
    } else if (time(NULL) - interruption_time > PATIENCE_SECONDS) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

const atomic_bool *catch_interruptions(void) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    const struct sigaction action = {.sa_handler = on_interruption};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction inherited;
        sigaction(numbers[i], NULL, &inherited);
        const bool under_nohup = numbers[i] == SIGHUP && inherited.sa_handler == SIG_IGN;
        if (!under_nohup) {
            sigaction(numbers[i], &action, NULL);
        }
    }
    return &interruption;
}

bool interrupted(void) {
    return interruption;
}
