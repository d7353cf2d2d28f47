// Designs a base graph as in src/fec/ldpc/base_graph.c, and prints its rows and thresholds.
// The search compares floating-point numbers, so another machine may find another graph as good.
//
// Shifts are chosen edge by edge, to close the fewest short cycles at every lifting. A cycle of the
// base graph survives lifting by Z if its shifts, with alternating signs, add up to 0 modulo Z.
#include <stdio.h>
#include <string.h>

#include "dsp/random.h"
#include "protograph.h"

enum {
    LONGEST_PATH = 5, // edges; with the new one, a cycle of 6
    SWEEPS = 4,
    UNSET = -1,
};

typedef struct Lifter {
    int shifts[QC_ROWS][QC_CORE_COLUMNS];
    unsigned column;               // of the edge being chosen
    double closes[QC_MAX_LIFTING]; // the weight of the cycles that each shift would close
} Lifter;

// Short cycles harm most, and so do those among the first rows, which every rate uses.
static double cycle_weight(unsigned edges, unsigned last_row) {
    const double rows = 1.0 + (last_row < QC_CORE_ROWS ? QC_CORE_ROWS - 1 : last_row);
    return (edges == 4 ? 1e6 : 1.0) / (rows * rows * rows);
}

// From `row`, having walked `length` edges from the chosen edge's row, toward its column.
static void walk(Lifter *self, unsigned row, uint64_t rows_seen, uint32_t columns_seen,
                 unsigned length, int sum) {
    for (unsigned column = 0; column < QC_CORE_COLUMNS; column++) {
        if (self->shifts[row][column] == UNSET || (columns_seen >> column & 1)) {
            continue;
        }
        const int arrived = sum + self->shifts[row][column];
        if (column == self->column) {
            self->closes[arrived & (QC_MAX_LIFTING - 1)] +=
                cycle_weight(length + 2, 63 - (unsigned)__builtin_clzll(rows_seen));
            continue;
        }
        for (unsigned next = 0; next < QC_ROWS && length + 3 <= LONGEST_PATH; next++) {
            if (self->shifts[next][column] != UNSET && !(rows_seen >> next & 1)) {
                walk(self, next, rows_seen | 1ull << next, columns_seen | 1u << column, length + 2,
                     arrived - self->shifts[next][column]);
            }
        }
    }
}

// A cycle that survives a large lifting survives the smaller ones too, so it costs more.
static double cost_of_shift(const Lifter *self, unsigned shift) {
    double cost = 0.0;
    for (unsigned lifting = QC_MIN_LIFTING; lifting <= QC_MAX_LIFTING; lifting *= 2) {
        for (unsigned alias = shift % lifting; alias < QC_MAX_LIFTING; alias += lifting) {
            cost += self->closes[alias] * lifting;
        }
    }
    return cost;
}

static void choose_shift(Lifter *self, unsigned row, unsigned column, Random *random) {
    self->column = column;
    self->shifts[row][column] = UNSET;
    memset(self->closes, 0, sizeof self->closes);
    walk(self, row, 1ull << row, 0, 0, 0);
    const unsigned first = random_below(random, QC_MAX_LIFTING);
    unsigned best = first;
    double least = cost_of_shift(self, best);
    for (unsigned i = 1; i < QC_MAX_LIFTING; i++) {
        const unsigned shift = (first + 997 * i) % QC_MAX_LIFTING;
        const double cost = cost_of_shift(self, shift);
        best = cost < least ? shift : best;
        least = cost < least ? cost : least;
    }
    self->shifts[row][column] = (int)best;
}

// The encoder relies on these: the core's rows add up to its first parity column, unshifted.
static int fixed_shift(unsigned row, unsigned column) {
    if (row >= QC_CORE_ROWS || column < QC_DATA_COLUMNS) {
        return UNSET;
    }
    return column == QC_DATA_COLUMNS && row != 1 ? 23 : 0;
}

static void lift(Lifter *self, const uint32_t *rows) {
    Random random = {2};
    for (unsigned edge = 0; edge < QC_ROWS * QC_CORE_COLUMNS; edge++) {
        const unsigned row = edge / QC_CORE_COLUMNS;
        const unsigned column = edge % QC_CORE_COLUMNS;
        self->shifts[row][column] = rows[row] >> column & 1 ? fixed_shift(row, column) : UNSET;
    }
    for (unsigned step = 0; step < SWEEPS * QC_ROWS * QC_CORE_COLUMNS; step++) {
        const unsigned row = step / QC_CORE_COLUMNS % QC_ROWS;
        const unsigned column = step % QC_CORE_COLUMNS;
        if ((rows[row] >> column & 1) && fixed_shift(row, column) == UNSET) {
            choose_shift(self, row, column, &random);
        }
    }
}

int main(void) {
    static Lifter lifter;
    uint32_t rows[QC_ROWS];
    protograph_design(rows);
    lift(&lifter, rows);
    for (unsigned row = 0; row < QC_ROWS; row++) {
        printf("    {%d, {", __builtin_popcount(rows[row]));
        for (uint32_t rest = rows[row]; rest; rest &= rest - 1) {
            const int column = __builtin_ctz(rest);
            printf("%s{%d, %d}", rest == rows[row] ? "" : ", ", column, lifter.shifts[row][column]);
        }
        printf("}},\n");
        if (row + 1 >= QC_CORE_ROWS) {
            fprintf(stderr, "%u rows: threshold %.2f dB, capacity limit %.2f dB\n", row + 1,
                    protograph_threshold(rows, row + 1), protograph_limit(row + 1));
        }
    }
    return 0;
}
