// Axes on a canvas, and marks placed by value. A value that is NAN is not drawn; one beyond an axis
// is drawn at its end.
#pragma once

#include "panel/canvas.h"

typedef struct Axis {
    double low, high;
} Axis;

typedef struct Chart {
    Canvas *canvas;
    Box area; // inside the labels
    Axis x, y;
} Chart;

// Keeps columns on the left for the vertical axis, and the last row for the horizontal one.
Chart chart_create(Canvas *canvas, Box box, Axis x, Axis y);

// The vertical axis in plain numbers, or as the logarithm of an error rate.
void chart_label_values(const Chart *self);
void chart_label_decades(const Chart *self);

// The horizontal axis in round numbers.
void chart_label_ticks(const Chart *self, const char *unit);

// Or in words. The name in the middle gives way where there is no room.
void chart_label_ends(const Chart *self, const char *left, const char *name, const char *right);

void chart_point(const Chart *self, double x, double y, Style style);
void chart_line(const Chart *self, double x0, double y0, double x1, double y1, Style style);
void chart_marker(const Chart *self, double x, double y, Style style, wchar_t fancy, char plain);

// A bar from the floor, `width` wide about x.
void chart_bar(const Chart *self, double x, double width, double y, Style style);
