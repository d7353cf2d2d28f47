// Parity-check matrices in MacKay's alist format.
#pragma once

#include "fec/ldpc/check_matrix.h"

// Lists may be padded with zeros or not, broken over lines anyhow, and mixed with "#" comments.
// The longer side is taken for the bits, since some tools write the transpose.
CheckMatrix *alist_parse(Arena *arena, const char *origin, const char *text, Error *error);
