// Between the caller's frames and the turbo decoder's columns of bytes. The even and the odd lanes
// are transposed apart, on 16 bits.
#include "fec/byte_lanes.h"
#include "fec/columns.h"
#include "fec/turbo/turbo_kernel.h"

enum {
    RUN = 64,            // columns transposed at a time
    DECISION_RUN = 1024, // decisions unpacked at a time
    USUAL_GAIN = 2,      // of turbo_gains: the search starts here
    INVERSE_BITS = 4,
};

// Of the even lanes, or of the odd ones.
typedef struct LaneGains {
    vi16 gain, limit, inverse;
} LaneGains;

static LaneGains lane_gains(const TurboGroup *group, size_t half) {
    LaneGains lanes = {0};
    for (size_t i = 0; i < VI16_LANES; i++) {
        const int gain = group->gains[2 * i + half];
        lanes.gain[i] = (int16_t)gain;
        lanes.limit[i] = (int16_t)(TURBO_CHANNEL_LIMIT * TURBO_GAIN_UNIT / gain);
        lanes.inverse[i] = (int16_t)(((TURBO_GAIN_UNIT << INVERSE_BITS) + gain / 2) / gain);
    }
    return lanes;
}

// A frame must rely on a few more LLRs than it has data bits. Does this gain resolve the weakest?
static bool resolves(const TurboSetup *setup, const int16_t *soft, int gain) {
    const int16_t level = (int16_t)(TURBO_RESOLUTION * TURBO_GAIN_UNIT / gain);
    size_t strong = 0;
    for (size_t first = 0; first < setup->sent_bits; first += UINT16_MAX) {
        uint16_t count = 0; // as narrow as the values, for the vectoriser
        for (size_t i = first; i < MIN(setup->sent_bits, first + UINT16_MAX); i++) {
            count =
                (uint16_t)(count + ((uint16_t)(soft[i] + level - 1) >= (uint16_t)(2 * level - 1)));
        }
        strong += count;
    }
    return strong >= setup->steps + setup->steps / 6;
}

// The least that does. In a fade that LLR lies far below the mean, and those that then reach the
// limit are sure anyway.
static int16_t choose_gain(const TurboSetup *setup, const int16_t *soft) {
    size_t choice = USUAL_GAIN;
    while (choice + 1 < COUNT_OF(turbo_gains) && !resolves(setup, soft, turbo_gains[choice])) {
        choice++;
    }
    while (choice > 0 && choice <= USUAL_GAIN && resolves(setup, soft, turbo_gains[choice - 1])) {
        choice--;
    }
    return turbo_gains[choice];
}

void SIMD_KERNEL(turbo_start)(const Turbo *self, TurboGroup *group, const int16_t *const *rows) {
    for (size_t lane = 0; lane < VECTOR_BYTES; lane++) {
        const bool repeats = lane > 0 && rows[lane] == rows[lane - 1];
        group->gains[lane] =
            repeats ? group->gains[lane - 1] : choose_gain(&self->setup, rows[lane]);
    }
    vi8 *columns = (vi8 *)group->columns;
    for (size_t t = 0, steps = self->setup.steps; t < steps; t++) {
        columns[turbo_prior_column(t)] = (vi8){0};
    }
}

VECTOR_INLINE vi16 narrowed(vi16 llr, const LaneGains *lanes) {
    const vi16 limited = vi16_max(vi16_min(llr, lanes->limit), -lanes->limit);
    return (limited * lanes->gain + TURBO_GAIN_UNIT / 2) >> TURBO_GAIN_BITS;
}

VECTOR_INLINE vi16 widened(vi16 llr, const LaneGains *lanes) {
    return (llr * lanes->inverse + (1 << (INVERSE_BITS - 1))) >> INVERSE_BITS;
}

void SIMD_KERNEL(turbo_load)(const Turbo *self, const TurboGroup *group,
                             const int16_t *const *rows) {
    const LaneGains gains[] = {lane_gains(group, 0), lane_gains(group, 1)};
    const int16_t *halves[2][VI16_LANES];
    for (size_t lane = 0; lane < VECTOR_BYTES; lane++) {
        halves[lane % 2][lane / 2] = rows[lane];
    }
    vi8 *columns = (vi8 *)group->columns;
    for (size_t first = 0; first < self->setup.sent_bits; first += RUN) {
        const size_t count = MIN(self->setup.sent_bits - first, RUN);
        const uint32_t *places = self->places + first;
        vi16 wide[2][RUN];
        for (size_t half = 0; half < 2; half++) {
            columns_load(halves[half], first, count, TURBO_LLR_LIMIT, wide[half]);
        }
        for (size_t i = 0; i < count; i++) {
            columns[places[i]] =
                vi8_join(narrowed(wide[0][i], &gains[0]), narrowed(wide[1][i], &gains[1]));
        }
    }
}

static void store_extrinsic(const Turbo *self, const TurboGroup *group, int16_t *const *rows) {
    const LaneGains gains[] = {lane_gains(group, 0), lane_gains(group, 1)};
    uint8_t *halves[2][VI16_LANES];
    for (size_t lane = 0; lane < VECTOR_BYTES; lane++) {
        halves[lane % 2][lane / 2] = (uint8_t *)rows[lane];
    }
    vi16 wide[2][RUN] = {0};
    for (size_t first = 0; first < self->setup.sent_bits; first += RUN) {
        const size_t end = MIN(self->setup.sent_bits, first + RUN);
        for (size_t i = first; i < end; i++) {
            const vi8 column = ((const vi8 *)self->extrinsic)[self->places[i]];
            wide[0][i - first] = widened(vi8_evens(column), &gains[0]);
            wide[1][i - first] = widened(vi8_odds(column), &gains[1]);
        }
        for (size_t half = 0; half < 2; half++) {
            columns_store(wide[half], first * sizeof(int16_t), end * sizeof(int16_t), halves[half]);
        }
    }
}

// Row r gets bit r of each byte.
static void unpack_planes(const uint8_t *bytes, size_t first, size_t count, uint8_t *const *rows) {
    for (unsigned r = 0; r < 8; r++) {
        if (!rows[r]) {
            continue;
        }
        uint8_t *row = rows[r] + first;
        size_t i = 0;
        for (; i + VECTOR_BYTES <= count; i += VECTOR_BYTES) {
            vf_store(row + i, (vf)((vu16)vi16_load(bytes + i) >> r & 0x0101));
        }
        for (; i < count; i++) {
            row[i] = bytes[i] >> r & 1;
        }
    }
}

void SIMD_KERNEL(turbo_store)(const Turbo *self, const TurboGroup *group, uint8_t *const *bits,
                              int16_t *const *extrinsic) {
    const size_t data_bits = self->setup.steps - TURBO_TAIL;
    for (size_t first = 0; first < data_bits; first += DECISION_RUN) {
        const size_t count = MIN(data_bits - first, DECISION_RUN);
        const uint8_t *decisions = self->decisions + first * (VECTOR_BYTES / 8);
        uint8_t octets[VECTOR_BYTES / 8][DECISION_RUN]; // the decisions of eight lanes
        for (size_t i = 0; i < count; i++) {
            for (size_t octet = 0; octet < VECTOR_BYTES / 8; octet++) {
                octets[octet][i] = decisions[i * (VECTOR_BYTES / 8) + octet];
            }
        }
        for (size_t octet = 0; octet < VECTOR_BYTES / 8; octet++) {
            unpack_planes(octets[octet], first, count, bits + 8 * octet);
        }
    }
    if (extrinsic) {
        store_extrinsic(self, group, extrinsic);
    }
}
