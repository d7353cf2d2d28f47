// Random, block, quadratic (QPP; Sun and Takeshita, 2005) and S-random interleavers (Dolinar and
// Divsalar, 1995). The last keeps |π(i) - π(j)| > S wherever 0 < |i - j| ≤ S.
#include "fec/interleaver.h"

#include <string.h>

#include "dsp/random.h"

enum {
    S_RANDOM_ATTEMPTS = 200,
    S_RANDOM_ENTRIES = 1 << 18, // all attempts together, so that a long order is refused quickly
};

static void swap_entries(uint32_t *order, size_t i, size_t j) {
    const uint32_t held = order[i];
    order[i] = order[j];
    order[j] = held;
}

void interleaver_random(uint32_t *order, size_t count, uint64_t seed) {
    Random random = {seed};
    for (size_t i = 0; i < count; i++) {
        order[i] = (uint32_t)i;
    }
    for (size_t left = count; left > 1; left--) {
        swap_entries(order, left - 1, random_below(&random, (uint32_t)left));
    }
}

void interleaver_block(uint32_t *order, size_t rows, size_t columns) {
    for (size_t i = 0; i < rows * columns; i++) {
        order[i] = (uint32_t)(i % columns * rows + i / columns);
    }
}

bool interleaver_qpp(Arena *arena, uint32_t *order, size_t count, unsigned linear,
                     unsigned quadratic, Error *error) {
    bool *taken = ARENA_NEW(arena, bool, count);
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (uint64_t i = 0; i < count; i++) {
        order[i] = (uint32_t)((linear + quadratic * i) % count * i % count);
        if (taken[order[i]]) {
            return error_set(error, ERROR_INPUT, "%u*i + %u*i^2 does not permute %zu places",
                             linear, quadratic, count);
        }
        taken[order[i]] = true;
    }
    return true;
}

typedef struct SpreadSearch {
    uint32_t *order;
    uint8_t *crowding; // for each value: how many of the last `spread` entries are too near it
    size_t count, spread;
} SpreadSearch;

static void crowd(const SpreadSearch *search, size_t value, int change) {
    uint8_t *crowding = search->crowding;
    const size_t end = MIN(search->count, value + search->spread + 1);
    for (size_t v = value - MIN(value, search->spread); v < end; v++) {
        crowding[v] = (uint8_t)(crowding[v] + change);
    }
}

static bool fits_at(const SpreadSearch *search, size_t place, size_t value) {
    for (size_t i = place - MIN(place, search->spread); i <= place + search->spread; i++) {
        const size_t other = search->order[i];
        if (i != place && MAX(other, value) - MIN(other, value) <= search->spread) {
            return false;
        }
    }
    return true;
}

// Takes the first unused value that fits. If none does, one of them replaces an earlier entry that
// does.
static bool fill_place(const SpreadSearch *search, size_t place) {
    uint32_t *order = search->order;
    for (size_t unused = place; unused < search->count; unused++) {
        if (!search->crowding[order[unused]]) {
            swap_entries(order, place, unused);
            return true;
        }
    }
    for (size_t unused = place; unused < search->count; unused++) {
        for (size_t early = 0; early + search->spread < place; early++) {
            if (!search->crowding[order[early]] && fits_at(search, early, order[unused])) {
                swap_entries(order, place, unused);
                swap_entries(order, place, early);
                return true;
            }
        }
    }
    return false;
}

static bool spread_out(const SpreadSearch *search) {
    memset(search->crowding, 0, search->count);
    for (size_t place = 0; place < search->count; place++) {
        if (!fill_place(search, place)) {
            return false;
        }
        crowd(search, search->order[place], 1);
        if (place >= search->spread) {
            crowd(search, search->order[place - search->spread], -1);
        }
    }
    return true;
}

unsigned interleaver_largest_spread(size_t count) {
    unsigned spread = 0;
    while (2 * (size_t)(spread + 1) * (spread + 1) <= count) {
        spread++;
    }
    return spread;
}

bool interleaver_s_random(Arena *arena, uint32_t *order, size_t count, unsigned spread,
                          uint64_t seed, Error *error) {
    const unsigned largest = interleaver_largest_spread(count);
    if (spread > largest) {
        return error_set(error, ERROR_INPUT,
                         "a spread of %u cannot be met in %zu places; the most is %u", spread,
                         count, largest);
    }
    const SpreadSearch search = {order, ARENA_NEW(arena, uint8_t, count), count, spread};
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (size_t attempt = 0; attempt < S_RANDOM_ATTEMPTS && attempt * count < S_RANDOM_ENTRIES;
         attempt++) {
        interleaver_random(order, count, random_derive(seed, attempt));
        if (spread_out(&search)) {
            return true;
        }
    }
    return error_set(error, ERROR_INPUT,
                     "found no interleaver of %zu places with a spread of %u; try a smaller one",
                     count, spread);
}
