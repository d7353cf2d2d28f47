// The panel of a two-way station. It reads snapshots, and tells its caller what the user wants.
#pragma once

#include "panel/station_panes.h"

typedef struct StationRequest {
    bool quit;
    double snr_step_db; // in the demonstration
    const char *chat;   // a line to send, or NULL; valid until the next call
} StationRequest;

typedef struct StationPanel StationPanel;

StationPanel *station_panel_open(Arena *arena, Error *error);

// Takes any key, and draws the panel if that is due. It never waits.
StationRequest station_panel_step(StationPanel *self, const StationView *view);

// Restores the terminal, and returns the warnings that it showed to the radio log.
void station_panel_close(StationPanel *self);
