// A simulated HackRF One on the shared air. docs/virtual-radios.md lists its environment
// variables, and what it does and does not model. Results are libhackrf's.
#pragma once

#include <stdatomic.h>

#include "virtual_radio/hackrf/libhackrf.h"
#include "virtual_radio/stand_in/stand_in.h"

enum {
    BOARD_COUNT = 2
};

typedef struct BoardStream BoardStream;

struct Board {
    StandIn *stand_in;
    int index;
    _Atomic double frequency, rate, bandwidth;
    atomic_int amplifier, bias;
    atomic_int lna, vga, tx_vga; // dB
    atomic_bool streaming;
    BoardStream *stream; // NULL while it is idle
};

bool boards_present(void);

int board_open(int index, Board **board);
void board_close(Board *self);

int board_start(Board *self, bool sending, TransferCallback *callback, void *context);

// Discards what has not been sent, and turns the amplifier and the bias tee off.
int board_stop(Board *self);

// Logs a setting, and answers as the board would.
int board_set(Board *self, const char *name, double value, bool valid);
