#include "panel/chart.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LABEL_COLUMNS = 5,
    GRID_SPACING = 6, // dots
    ROWS_FOR_GRID = 9,
    ROWS_A_LABEL = 2,
    COLUMNS_A_LABEL = 5,
};

Chart chart_create(Canvas *canvas, Box box, Axis x, Axis y) {
    const Box area = {box.x + LABEL_COLUMNS, box.y, MAX(box.width - LABEL_COLUMNS, 0),
                      MAX(box.height - 1, 0)};
    return (Chart){canvas, area, x, y};
}

// From 0 to dots - 1.
static int place(Axis axis, double value, int dots) {
    const double fraction = (value - axis.low) / (axis.high - axis.low);
    return (int)lround(fmin(fmax(fraction, 0.0), 1.0) * (dots - 1));
}

static int dot_x(const Chart *self, double x) {
    return DOTS_ACROSS * self->area.x + place(self->x, x, DOTS_ACROSS * self->area.width);
}

static int dot_y(const Chart *self, double y) {
    const int bottom = DOTS_DOWN * (self->area.y + self->area.height) - 1;
    return bottom - place(self->y, y, DOTS_DOWN * self->area.height);
}

static bool can_draw(const Chart *self, double x, double y) {
    return self->area.width > 0 && self->area.height > 0 && !isnan(x) && !isnan(y);
}

static void label_row(const Chart *self, double y, bool is_decade) {
    const Box labels = {self->area.x - LABEL_COLUMNS, self->area.y, LABEL_COLUMNS - 1,
                        self->area.height};
    char text[32];
    const bool in_thousands = fabs(y) >= 1e3;
    snprintf(text, sizeof text,
             is_decade      ? "1e%.0f"
             : in_thousands ? "%.3gk"
                            : "%.3g",
             in_thousands ? y / 1e3 : y);
    if ((int)strlen(text) <= labels.width) {
        canvas_text(self->canvas, labels, dot_y(self, y) / DOTS_DOWN - labels.y, STYLE_FAINT, "%*s",
                    labels.width, text);
    }
    const int end = DOTS_ACROSS * (self->area.x + self->area.width);
    const bool gridded = self->canvas->unicode && self->area.height >= ROWS_FOR_GRID;
    for (int x = DOTS_ACROSS * self->area.x; gridded && x < end; x += GRID_SPACING) {
        canvas_dot(self->canvas, x, dot_y(self, y), STYLE_FAINT);
    }
}

static void draw_spine(const Chart *self) {
    for (int row = 0; row < self->area.height; row++) {
        canvas_glyph(self->canvas, self->area.x - 1, self->area.y + row, STYLE_FAINT, L'│', '|');
    }
}

// 1, 2 or 5 times a power of ten, that divides the axis into at most `most` parts.
static double round_step(Axis axis, int most) {
    const double least = (axis.high - axis.low) / most;
    const double decade = pow(10.0, floor(log10(least)));
    const double factor = least / decade;
    return decade * (factor <= 1.0 ? 1.0 : factor <= 2.0 ? 2.0 : factor <= 5.0 ? 5.0 : 10.0);
}

// Multiple of `step` number `index` on the axis.
static double tick(Axis axis, double step, int index) {
    return step * (ceil(axis.low / step) + index);
}

void chart_label_ticks(const Chart *self, const char *unit) {
    const double step = round_step(self->x, MAX(2, self->area.width / COLUMNS_A_LABEL));
    const Box row = {0, self->area.y + self->area.height, self->area.x + self->area.width, 1};
    canvas_text(self->canvas, box_indent(row, self->area.x - LABEL_COLUMNS + 1), 0, STYLE_FAINT,
                "%s", unit);
    int taken = self->area.x - LABEL_COLUMNS + 1 + (int)strlen(unit);
    for (int i = 0; step > 0.0 && tick(self->x, step, i) <= self->x.high; i++) {
        char text[32];
        const int length = snprintf(text, sizeof text, "%g", tick(self->x, step, i));
        const int middle = dot_x(self, tick(self->x, step, i)) / DOTS_ACROSS;
        const int start = MIN(middle - length / 2, row.width - length);
        if (start > taken) {
            taken = start +
                    canvas_text(self->canvas, box_indent(row, start), 0, STYLE_FAINT, "%s", text);
        }
    }
}

void chart_label_values(const Chart *self) {
    const double step = round_step(self->y, MAX(3, self->area.height / ROWS_A_LABEL));
    for (int i = 0; step > 0.0 && tick(self->y, step, i) <= self->y.high; i++) {
        label_row(self, tick(self->y, step, i), false);
    }
    draw_spine(self);
}

void chart_label_decades(const Chart *self) {
    const double rows_each = self->area.height / (self->y.high - self->y.low);
    const int step = (int)ceil(1.4 / fmax(rows_each, 0.1));
    for (int decade = -1; decade >= self->y.low; decade -= step) {
        if (decade <= self->y.high) {
            label_row(self, decade, true);
        }
    }
    draw_spine(self);
}

void chart_label_ends(const Chart *self, const char *left, const char *name, const char *right) {
    const Box row = {self->area.x, self->area.y + self->area.height, self->area.width,
                     self->area.height > 0};
    const int before = canvas_text(self->canvas, row, 0, STYLE_FAINT, "%s", left);
    const int after = canvas_text_right(self->canvas, row, 0, STYLE_FAINT, right);
    const int spare = row.width - before - after - (int)strlen(name);
    if (spare >= 2) {
        canvas_text(self->canvas, box_indent(row, before + spare / 2), 0, STYLE_FAINT, "%s", name);
    }
}

void chart_point(const Chart *self, double x, double y, Style style) {
    if (can_draw(self, x, y)) {
        canvas_dot(self->canvas, dot_x(self, x), dot_y(self, y), style);
    }
}

void chart_line(const Chart *self, double x0, double y0, double x1, double y1, Style style) {
    if (!can_draw(self, x0, y0) || !can_draw(self, x1, y1)) {
        chart_point(self, x1, y1, style);
        return;
    }
    const int left = dot_x(self, x0);
    const int top = dot_y(self, y0);
    const int across = dot_x(self, x1) - left;
    const int down = dot_y(self, y1) - top;
    const int steps = MAX(1, MAX(abs(across), abs(down)));
    for (int i = 0; i <= steps; i++) {
        const double part = (double)i / steps;
        canvas_dot(self->canvas, left + (int)lround(part * across), top + (int)lround(part * down),
                   style);
    }
}

void chart_marker(const Chart *self, double x, double y, Style style, wchar_t fancy, char plain) {
    if (can_draw(self, x, y)) {
        canvas_glyph(self->canvas, dot_x(self, x) / DOTS_ACROSS, dot_y(self, y) / DOTS_DOWN, style,
                     fancy, plain);
    }
}

void chart_bar(const Chart *self, double x, double width, double y, Style style) {
    if (!can_draw(self, x, y)) {
        return;
    }
    const int last = dot_x(self, x + 0.5 * width);
    const int top = dot_y(self, y);
    const int bottom = dot_y(self, self->y.low);
    for (int column = dot_x(self, x - 0.5 * width); column <= last; column++) {
        for (int row = top; row <= bottom; row++) {
            canvas_dot(self->canvas, column, row, style);
        }
    }
}
