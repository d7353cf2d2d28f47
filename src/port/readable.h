// PortOperations.wait, for any port that reads a file descriptor.
#pragma once

#include <poll.h>
#include <stdbool.h>

#include "base/numeric.h"

static inline bool wait_until_readable(int descriptor, double seconds) {
    struct pollfd request = {.fd = descriptor, .events = POLLIN};
    return poll(&request, 1, (int)ceil(1e3 * MAX(seconds, 0.0))) > 0;
}
