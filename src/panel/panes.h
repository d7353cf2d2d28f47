// The parts of the panel. Each fills a box of any size, heading included.
#pragma once

#include "panel/canvas.h"
#include "panel/dashboard.h"

typedef void Pane(Canvas *canvas, Box box, const Dashboard *dashboard);

enum {
    READING_ROWS = 8, // the height of each pane of readings
    TRANSMITTER_HEADING_ROWS = 3,
};

// reading_panes.c
Pane draw_frames, draw_estimates, draw_radio, draw_log;
Style style_of_log_level(LogLevel level);

// transmitter_pane.c
Pane draw_transmitters;

// error_panes.c
Pane draw_curve, draw_history, draw_iterations;

// signal_panes.c
Pane draw_constellation, draw_estimator, draw_spectrum, draw_waterfall;
