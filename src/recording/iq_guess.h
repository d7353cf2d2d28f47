// Tells from a recording's bytes whether its label is wrong.
#pragma once

#include "recording/iq_encoding.h"

enum {
    IQ_GUESS_BYTES = 2048 // the fewest from which to guess
};

// Whether 8-bit samples pile up at both ends of their range, with a few in between.
bool iq_bytes_are_clipped(IqEncoding encoding, const uint8_t *bytes, size_t count);

// A name for --format under which the bytes make clearly more sense than as `labelled`, or NULL.
// "cf64" and "big-endian cs16" stand for types that only SigMF can label.
const char *iq_guess_format(IqEncoding labelled, const uint8_t *bytes, size_t count);
