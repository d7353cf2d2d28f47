// A plot as data, drawn as SVG or as text.
#pragma once

#include <stdio.h>

#include "lab/config.h"

enum {
    FIGURE_MAX_SERIES = 96
};

typedef struct Mark {
    double x, y;
    double low, high; // the interval of y; on a logarithmic axis a y of 0 is drawn as "below high"
    bool missed;      // no frame was found, so y is that of guessing
} Mark;

typedef enum SeriesStyle {
    SERIES_MEASURED,  // markers with intervals, joined by lines
    SERIES_LINE,      // a plain line
    SERIES_REFERENCE, // a dashed line that does not widen the axes
    SERIES_LIMIT,     // a dashed vertical line at its one mark
} SeriesStyle;

typedef struct Series {
    char label[2 * LABEL_BYTES];
    SeriesStyle style;
    Mark *marks;
    size_t count;
} Series;

typedef struct Figure {
    char title[2 * LABEL_BYTES];
    char x_label[LABEL_BYTES], y_label[LABEL_BYTES];
    bool logarithmic; // the y axis
    Series series[FIGURE_MAX_SERIES];
    size_t count;
} Figure;

// A series with room for `capacity` marks, and as yet none.
Series *figure_add(Figure *self, Arena *arena, SeriesStyle style, size_t capacity, Error *error);

// What the legend says of marks that are `missed`; NULL if there are none.
const char *figure_missed_note(const Figure *self);

// An axis from `low` to `high` with a tick at each multiple of `step`; in decades if logarithmic.
typedef struct FigureAxis {
    double low, high, step;
} FigureAxis;

typedef struct FigureFrame {
    FigureAxis x, y;
    bool logarithmic;
} FigureFrame;

FigureFrame figure_frame(const Figure *self);

// A place in the frame: 0 to 1 from the left, and from the top.
typedef struct Spot {
    double x, y;
} Spot;

// A y beyond the frame gives a place beyond it, but never a distant one.
Spot frame_spot(const FigureFrame *frame, double x, double y);

// The ends of the line from mark `index` to the next, cut to the frame. False if there is none.
bool frame_segment(const FigureFrame *frame, const Series *series, size_t index, Spot ends[2]);

// Writes the label of tick number `index`, and its place from 0 to 1. False past the last.
bool axis_tick(const FigureAxis *axis, size_t index, char label[32], double *place);

void figure_write_svg(const Figure *self, FILE *stream);

typedef struct TextStyle {
    unsigned columns, rows;
    bool braille, colour;
} TextStyle;

bool figure_write_text(const Figure *self, const TextStyle *style, FILE *stream, Error *error);
