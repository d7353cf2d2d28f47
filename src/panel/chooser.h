// Lists from which to choose a profile, a channel and a radio model.
#pragma once

#include "panel/canvas.h"
#include "station/config.h"

enum {
    CHOOSER_MAX_ITEMS = 128
};

typedef enum ChoiceKind {
    CHOICE_PROFILE,
    CHOICE_CHANNEL,
    CHOICE_RADIO,
    CHOICE_KINDS,
} ChoiceKind;

typedef struct ChoiceList {
    const char *names[CHOOSER_MAX_ITEMS]; // the command line's own first, unless it is shipped
    const char *descriptions[CHOOSER_MAX_ITEMS];
    size_t count;
} ChoiceList;

typedef struct Chooser {
    ChoiceList lists[CHOICE_KINDS]; // empty for what this run cannot choose
    bool is_open;
    ChoiceKind kind;
    size_t present[CHOICE_KINDS]; // the place of what is in use
    size_t cursor;
} Chooser;

// `first` is what the command line asked for. A radio named "" is none.
Chooser *chooser_create(Arena *arena, const StationConfig *first, Error *error);

// Finds what `config` uses in each list.
void chooser_locate(Chooser *self, const StationConfig *config);

void chooser_open(Chooser *self, const StationConfig *config);

// True when the key has chosen: lists[kind].names[cursor].
bool chooser_press(Chooser *self, int key);

void draw_chooser(Canvas *canvas, Box box, const Chooser *self);
