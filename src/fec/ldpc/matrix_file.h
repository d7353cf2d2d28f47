// A user's parity-check matrix, from a file in alist or .qc form.
#pragma once

#include "fec/ldpc/check_matrix.h"

// AFF3CT's quasi-cyclic form: block columns, block rows and the block size Z; a shift for each
// block, or -1 for zeros; and perhaps a 1 or 0 for each block column, to send or puncture it.
CheckMatrix *qc_parse(Arena *arena, const char *origin, const char *text, Error *error);

// The form follows from the name's ending or, failing that, from the first line.
CheckMatrix *matrix_file_read(Arena *arena, const char *path, Error *error);
