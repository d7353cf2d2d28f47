// A figure as SVG. See figure.h.
#include <string.h>

#include "lab/figure.h"

enum {
    WIDTH = 720,
    LEFT = 72,
    TOP = 40,
    AREA_WIDTH = 620,
    AREA_HEIGHT = 380,
    LEGEND_TOP = TOP + AREA_HEIGHT + 62,
    LEGEND_ROW = 19,
    HALF_WIDTH_CHARACTERS = 40, // labels up to this long stand in two columns
};

// Okabe and Ito's colours, which the colour-blind can tell apart.
static const char *const colours[] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                      "#E69F00", "#56B4E9", "#000000"};
static const char *const markers[] = {"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "m-3.5-3.5h7v7h-7z",
                                      "m0-5l4.5 8h-9z", "m0-5l5 5-5 5-5-5z"};
static const char *const dashes[] = {"7 4", "2 3", "9 3 2 3", "14 4"};

typedef struct Pen {
    FILE *stream;
    char colour[8];
    const char *marker, *dash;
} Pen;

// Past the table, hues are a golden angle apart, at three depths in turn.
static void choose_colour(Pen *pen, size_t index) {
    if (index < COUNT_OF(colours)) {
        snprintf(pen->colour, sizeof pen->colour, "%s", colours[index]);
        return;
    }
    const double hue = 0.381966 * (double)index;
    const double middle = 90.0 + 30.0 * (double)(index % 3);
    uint8_t parts[3];
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        parts[i] = (uint8_t)(middle + 85.0 * cos(TWO_PI * (hue + (double)i / 3.0)));
    }
    snprintf(pen->colour, sizeof pen->colour, "#%02X%02X%02X", parts[0], parts[1], parts[2]);
}

static double page_x(double place) {
    return LEFT + AREA_WIDTH * place;
}

static double page_y(double place) {
    return TOP + AREA_HEIGHT * CLAMP(place, 0.0, 1.0);
}

static void write_text(FILE *stream, double x, double y, const char *attributes, const char *text) {
    fprintf(stream, "<text x='%.1f' y='%.1f' %s>", x, y, attributes);
    for (; *text; text++) {
        if (strchr("<>&'\"", *text)) {
            fprintf(stream, "&#%d;", *text);
        } else {
            fputc(*text, stream);
        }
    }
    fputs("</text>\n", stream);
}

static void write_level(FILE *stream, double place, const char *colour) {
    fprintf(stream, "<path d='M%d %.1fh%d' stroke='%s'/>\n", LEFT, page_y(place), AREA_WIDTH,
            colour);
}

static void write_axes(const Figure *self, const FigureFrame *frame, FILE *stream) {
    char label[32];
    double place = 0.0;
    for (size_t i = 0; axis_tick(&frame->y, i, label, &place); i++) {
        for (int k = 2; frame->logarithmic && frame->y.step == 1.0 && place < 1.0 && k < 10; k++) {
            write_level(stream, 1.0 - place - log10(k) / (frame->y.high - frame->y.low), "#f0f0f0");
        }
        write_level(stream, 1.0 - place, "#d4d4d4");
        fprintf(stream, "<text x='%d' y='%.1f' text-anchor='end'>%s%s%s</text>\n", LEFT - 7,
                page_y(1.0 - place) + 5,
                frame->logarithmic ? "10<tspan dy='-6' font-size='10'>" : "", label,
                frame->logarithmic ? "</tspan>" : "");
    }
    for (size_t i = 0; axis_tick(&frame->x, i, label, &place); i++) {
        fprintf(stream, "<path d='M%.1f %dv%d' stroke='#d4d4d4'/>\n", page_x(place), TOP,
                AREA_HEIGHT);
        write_text(stream, page_x(place), page_y(1.0) + 19, "text-anchor='middle'", label);
    }
    fprintf(stream, "<rect x='%d' y='%d' width='%d' height='%d' fill='none' stroke='#555'/>\n",
            LEFT, TOP, AREA_WIDTH, AREA_HEIGHT);
    write_text(stream, page_x(0.5), TOP - 14, "text-anchor='middle' font-size='14'", self->title);
    write_text(stream, page_x(0.5), page_y(1.0) + 39, "text-anchor='middle'", self->x_label);
    write_text(stream, -page_y(0.5), 20, "text-anchor='middle' transform='rotate(-90)'",
               self->y_label);
}

static void start_line(const Pen *pen) {
    fprintf(pen->stream,
            "<path fill='none' stroke='%s' stroke-width='1.6' stroke-dasharray='%s' d='",
            pen->colour, pen->dash);
}

static void write_marker(const Pen *pen, double x, double y) {
    fprintf(pen->stream, "<path fill='%s' d='M%.1f %.1f%s'/>\n", pen->colour, x, y, pen->marker);
}

static void write_cross(const Pen *pen, double x, double y) {
    fprintf(pen->stream,
            "<path stroke='%s' stroke-width='2' d='M%.1f %.1fm-5-5l10 10m0-10l-10 10'/>\n",
            pen->colour, x, y);
}

// A point with no error is a bar at its upper bound, with an arrow downward.
static void write_mark(const Pen *pen, const FigureFrame *frame, const Mark *mark) {
    const Spot spot = frame_spot(frame, mark->x, mark->y);
    const double x = page_x(spot.x);
    if (mark->missed) {
        write_cross(pen, x, page_y(spot.y));
        return;
    }
    fprintf(pen->stream, "<path fill='none' stroke='%s' d='M%.1f %.1fm-3 0h6m-3 0", pen->colour, x,
            page_y(frame_spot(frame, mark->x, mark->high).y));
    if (mark->y > 0.0) {
        fprintf(pen->stream, "V%.1fm-3 0h6'/>\n", page_y(frame_spot(frame, mark->x, mark->low).y));
        write_marker(pen, x, page_y(spot.y));
    } else {
        fputs("v14m-4-5l4 5 4-5'/>\n", pen->stream);
    }
}

static void write_series(const Pen *pen, const FigureFrame *frame, const Series *series) {
    start_line(pen);
    bool joined = false;
    for (size_t i = 0; i < series->count; i++) {
        Spot ends[2];
        const bool drawn = frame_segment(frame, series, i, ends);
        for (size_t end = joined; drawn && end < 2; end++) {
            fprintf(pen->stream, "%c%.1f %.1f", "ML"[end], page_x(ends[end].x),
                    page_y(ends[end].y));
        }
        joined = drawn;
    }
    fputs("'/>\n", pen->stream);
    for (size_t i = 0; series->style == SERIES_MEASURED && i < series->count; i++) {
        write_mark(pen, frame, &series->marks[i]);
    }
}

static void write_legend_entry(const Pen *pen, const Series *series, size_t column, size_t row) {
    const double x = page_x(0.5 * (double)column);
    const double y = LEGEND_TOP + LEGEND_ROW * (double)row;
    start_line(pen);
    fprintf(pen->stream, "M%.1f %.1fh30'/>\n", x, y);
    if (series->style == SERIES_MEASURED) {
        write_marker(pen, x + 15, y);
    }
    write_text(pen->stream, x + 37, y + 4, "font-size='12'", series->label);
}

void figure_write_svg(const Figure *self, FILE *stream) {
    const FigureFrame frame = figure_frame(self);
    size_t columns = 2;
    for (size_t i = 0; i < self->count; i++) {
        columns = strlen(self->series[i].label) > HALF_WIDTH_CHARACTERS ? 1 : columns;
    }
    const char *note = figure_missed_note(self);
    const size_t note_top = LEGEND_TOP + LEGEND_ROW * divide_up(self->count, columns);
    const size_t height = note_top + (note ? LEGEND_ROW : 0);
    fprintf(stream,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%zu' viewBox='0 0 %d %zu' "
            "font-family='sans-serif' font-size='13'>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n",
            WIDTH, height, WIDTH, height);
    write_axes(self, &frame, stream);
    size_t solid = 0;
    size_t dashed = 0;
    for (size_t i = 0; i < self->count; i++) {
        const Series *series = &self->series[i];
        Pen pen = {stream, "#555", markers[solid % COUNT_OF(markers)], "none"};
        const bool is_solid = series->style == SERIES_MEASURED || series->style == SERIES_LINE;
        if (is_solid || dashed > 0) {
            choose_colour(&pen, i - (dashed > 0));
        }
        pen.dash = is_solid ? pen.dash : dashes[dashed++ % COUNT_OF(dashes)];
        solid += is_solid;
        write_series(&pen, &frame, series);
        write_legend_entry(&pen, series, i % columns, i / columns);
    }
    if (note) {
        write_cross(&(Pen){.stream = stream, .colour = "#555"}, LEFT + 15, (double)note_top);
        write_text(stream, LEFT + 37, (double)note_top + 4, "font-size='12'", note);
    }
    fputs("</svg>\n", stream);
}
