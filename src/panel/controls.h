// The keys that change a running session.
#pragma once

#include "station/session.h"

typedef struct Controls {
    Session *session;
    StationConfig first_config; // what the command line asked for
} Controls;

typedef enum ControlResult {
    CONTROL_IGNORED, // another key, or one that does not apply and has said why in the radio log
    CONTROL_CHANGED,
    CONTROL_REPLANNED, // earlier reports and scopes are no longer valid
    CONTROL_FAILED,    // the session has ended
} ControlResult;

ControlResult controls_press(Controls *self, int key, Error *error);

typedef struct KeyHelp {
    const char *keys, *meaning;
} KeyHelp;

// Row number `index` of the help, or NULL past the last.
const KeyHelp *controls_help(size_t index);
