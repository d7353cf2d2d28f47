// Quickselect, with a partition that has no branch to mispredict.
#include "dsp/median.h"

// Moves the values below `limit` to the front, or with `inclusive` those up to it. Counts them.
static inline size_t partition(float *values, size_t count, float limit, int inclusive) {
    size_t front = 0;
    for (size_t i = 0; i < count; i++) {
        const float value = values[i];
        values[i] = values[front];
        values[front] = value;
        front += inclusive ? !(value > limit) : value < limit;
    }
    return front;
}

float median_in_place(float *values, size_t count) {
    for (size_t rank = count / 2; count > 1;) {
        const float pivot = values[count / 2];
        const size_t below = partition(values, count, pivot, 0);
        if (rank < below) {
            count = below;
            continue;
        }
        const size_t passed = below > 0 ? below : partition(values, count, pivot, 1);
        if (rank < passed) {
            return pivot;
        }
        values += passed;
        count -= passed;
        rank -= passed;
    }
    return values[0];
}
