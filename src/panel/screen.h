// The terminal, through ncurses. While it is open, whatever a driver prints goes to the radio log.
#pragma once

#include "base/arena.h"
#include "panel/canvas.h"

// Keys that are not characters.
enum {
    SCREEN_NO_KEY = -1,
    SCREEN_UP = 0x1000,
    SCREEN_DOWN,
    SCREEN_LEFT,
    SCREEN_RIGHT,
    SCREEN_BACK_TAB,
    SCREEN_BACKSPACE,
    SCREEN_RESIZED,
};

typedef struct Screen Screen;

// Whether standard output is a terminal that can move its cursor, with a keyboard to go with it.
bool screen_available(bool stdin_taken);

Screen *screen_open(Arena *arena, Error *error);

// Restores the terminal. Destroying the arena does so too.
void screen_close(Screen *self);

// A blank canvas of the terminal's present size, for screen_show.
Canvas *screen_begin(Screen *self);
void screen_show(Screen *self);

// Waits up to `seconds` for a key.
int screen_read_key(Screen *self, double seconds);
