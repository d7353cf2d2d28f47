// A call sign in Morse code at 20 words a minute, as a keyed tone 1 kHz above the carrier.
#pragma once

#include "mac/two_way/ladder.h"
#include "mac/two_way/packet.h"

enum {
    MAX_MORSE_DOTS = 22 * MAX_CALL_SIGN + 3 // the figure 0 takes 22 with its space
};

typedef struct Morse {
    bool keyed[MAX_MORSE_DOTS]; // for each dot's time
    Samples dot, samples;
    double frequency; // cycles a sample
} Morse;

// At most MAX_CALL_SIGN letters, figures, '/' and '-'.
bool morse_can_send(const char *text);

void morse_init(Morse *self, const char *text, double sample_rate);

// Samples `first` to `first + count`, which is at most self->samples.
void morse_read(const Morse *self, Samples first, cf32 *out, size_t count);
