#include "fec/puncture.h"

#include <string.h>

size_t puncture_order(const char *pattern, size_t steps, uint32_t *order) {
    const size_t period = strcspn(pattern, "/");
    const size_t outputs = (strlen(pattern) + 1) / (period + 1);
    size_t sent = 0;
    for (size_t step = 0; step < steps; step++) {
        for (size_t row = 0; row < outputs; row++) {
            if (pattern[row * (period + 1) + step % period] != '1') {
                continue;
            }
            if (order) {
                order[sent] = (uint32_t)(step * outputs + row);
            }
            sent++;
        }
    }
    return sent;
}
