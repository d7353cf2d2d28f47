// The base graph of weft's rate-compatible quasi-cyclic LDPC code. It is part of air format 2.
//
// It is raptor-like: a core of 4 checks on 12 data and 4 parity columns, and then checks that each
// add a parity column of their own. Any number of these makes a good code, from rate 6/7 to 1/6.
// The first two columns are never sent. tools/code_design made the table.
#pragma once

#include <stdint.h>

enum {
    QC_DATA_COLUMNS = 12,
    QC_CORE_ROWS = 4,
    QC_CORE_COLUMNS = QC_DATA_COLUMNS + QC_CORE_ROWS,
    QC_PUNCTURED_COLUMNS = 2,
    QC_ROWS = 62,
    QC_COLUMNS = QC_DATA_COLUMNS + QC_ROWS,
    QC_MAX_DEGREE = 14,
    QC_MIN_LIFTING = 64, // the lifting Z, the bits in a column, is a power of two
    QC_MAX_LIFTING = 2048,
};

// Check z of a row holds bit (z + shift) mod Z of the column.
typedef struct QcEdge {
    uint16_t column, shift;
} QcEdge;

// A row's edges into the core. Past the core's rows, check z also holds bit z of column
// QC_DATA_COLUMNS + row.
typedef struct QcRow {
    unsigned degree;
    QcEdge edges[QC_MAX_DEGREE];
} QcRow;

extern const QcRow qc_base_graph[QC_ROWS];
