// Where the panes go on a terminal of any size, and the lines above and below them.
#pragma once

#include "panel/chooser.h"
#include "panel/panes.h"

typedef struct Viewing {
    int page; // any number; it wraps
    bool paused, helping;
    const Chooser *chooser;
} Viewing;

void draw_panel(Canvas *canvas, const Dashboard *dashboard, const Viewing *viewing);
