// A simulated HackRF One on the shared air. docs/virtual-radios.md lists its environment
// variables, and what it does and does not model. Results are libhackrf's.
#pragma once

#include <stdatomic.h>

#include "base/arena.h"
#include "virtual_radio/hackrf/libhackrf.h"

enum {
    BOARD_COUNT = 2
};

typedef struct BoardStream BoardStream;

struct Board {
    Arena *arena;
    int index;
    const char *air_path;
    int log; // a descriptor, or -1
    double unplug_time;
    _Atomic double frequency, rate;
    atomic_int amplifier, bias;
    atomic_bool streaming;
    BoardStream *stream; // NULL while it is idle
};

// NULL if there are no boards.
const char *board_air_path(void);

int board_open(int index, Board **board);
void board_close(Board *self);

int board_start(Board *self, bool sending, TransferCallback *callback, void *context);

// Discards what has not been sent, and turns the amplifier and the bias tee off.
int board_stop(Board *self);

// Logs a setting, and answers as the board would.
int board_set(Board *self, const char *name, double value, bool valid);
