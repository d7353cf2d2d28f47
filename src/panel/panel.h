// The live panel. It reads a session's snapshots and posts it commands, and never touches the
// sample path.
#pragma once

#include "station/session.h"

typedef enum PanelEvent {
    PANEL_NOTHING,
    PANEL_SAVE,   // the user wants the state saved
    PANEL_QUIT,   // the user has had enough, or the run is over
    PANEL_FAILED, // the session could not go on
} PanelEvent;

typedef struct Panel Panel;

// `stdin_taken`: samples or data come from standard input.
bool panel_has_terminal(bool stdin_taken);

Panel *panel_open(Arena *arena, Session *session, Error *error);

// Draws the panel, then waits for a key or the time of the next picture.
PanelEvent panel_step(Panel *self, Error *error);

// Restores the terminal, and returns the warnings that it showed to the radio log.
void panel_close(Panel *self);
