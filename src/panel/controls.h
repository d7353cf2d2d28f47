// The keys that change a running session.
#pragma once

#include "panel/chooser.h"
#include "station/session.h"

typedef struct Controls {
    Session *session;
    StationConfig first_config; // what the command line asked for
    Arena *arena;               // for the names of channels
    Chooser *chooser;
} Controls;

typedef enum ControlResult {
    CONTROL_IGNORED, // another key, or one that does not apply and has said why in the radio log
    CONTROL_CHANGED,
    CONTROL_REPLANNED, // earlier reports and scopes are no longer valid
    CONTROL_FAILED,    // the session has ended
} ControlResult;

ControlResult controls_press(Controls *self, int key, Error *error);

// Opens the chooser, or says in the log why not.
void controls_open_lists(Controls *self);

// Takes what the chooser's cursor is on.
ControlResult controls_choose(Controls *self, Error *error);

typedef struct KeyHelp {
    const char *keys, *meaning;
} KeyHelp;

// Row number `index` of the help, or NULL past the last.
const KeyHelp *controls_help(size_t index);
