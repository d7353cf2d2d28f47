// A figure in a terminal. See figure.h.
#include <string.h>

#include "lab/figure.h"

enum {
    MARGIN = 8, // columns for the labels of the y axis
    MIN_ROWS = 12,
    MAX_ROWS = 40,
    MAX_COLUMNS = 160,
};

// A character has two by four Braille dots, unless a symbol stands in it.
typedef struct Cell {
    uint8_t dots;
    char symbol;
    uint8_t series;
} Cell;

typedef struct Canvas {
    Cell cells[MAX_ROWS][MAX_COLUMNS];
    size_t columns, rows;
} Canvas;

static char symbol_of(size_t series) {
    static const char symbols[] = "ox+*#@%&abcdefghijkmnpqrstuwyz";
    return symbols[series % (sizeof symbols - 1)];
}

static size_t step_at(double place, size_t steps) {
    return (size_t)fmin(fmax(place, 0.0) * (double)steps, (double)steps - 1.0);
}

static Cell *cell_at(Canvas *canvas, Spot spot) {
    return &canvas->cells[step_at(spot.y, canvas->rows)][step_at(spot.x, canvas->columns)];
}

static void draw_line(Canvas *canvas, Spot from, Spot to, size_t series) {
    static const uint8_t braille[4][2] = {{0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}};
    const size_t steps = 4 * MAX_COLUMNS;
    for (size_t i = 0; i <= steps; i++) {
        const double along = (double)i / (double)steps;
        const Spot spot = {from.x + along * (to.x - from.x), from.y + along * (to.y - from.y)};
        Cell *cell = cell_at(canvas, spot);
        cell->dots |= braille[step_at(spot.y, 4 * canvas->rows) % 4]
                             [step_at(spot.x, 2 * canvas->columns) % 2];
        cell->series = cell->symbol ? cell->series : (uint8_t)series;
    }
}

// A curve without markers gets its symbol once, in the middle of what is seen of it.
static void draw_series(Canvas *canvas, const FigureFrame *frame, const Series *series,
                        size_t index) {
    size_t first = series->count;
    size_t last = 0;
    Spot ends[2];
    for (size_t i = 0; i < series->count; i++) {
        const Mark *mark = &series->marks[i];
        if (frame_segment(frame, series, i, ends)) {
            draw_line(canvas, ends[0], ends[1], index);
            first = MIN(first, i);
            last = i;
        }
        if (series->style == SERIES_MEASURED) {
            const Spot top = frame_spot(frame, mark->x, mark->high);
            const bool bound = mark->y == 0.0;
            const int symbol = mark->missed ? '!' : symbol_of(index);
            draw_line(canvas, top, bound ? top : frame_spot(frame, mark->x, mark->low), index);
            *cell_at(canvas, bound ? top : frame_spot(frame, mark->x, mark->y)) =
                (Cell){.symbol = (char)(bound ? 'v' : symbol), .series = (uint8_t)index};
        }
    }
    if (series->style != SERIES_MEASURED && first <= last &&
        frame_segment(frame, series, (first + last) / 2, ends)) {
        *cell_at(canvas, ends[0]) = (Cell){.symbol = symbol_of(index), .series = (uint8_t)index};
    }
}

static void write_cell(Cell cell, const TextStyle *style, FILE *stream) {
    static const int colours[] = {36, 33, 32, 35, 34, 31};
    const bool coloured = style->colour && (cell.symbol || cell.dots);
    if (coloured && cell.series < COUNT_OF(colours)) {
        fprintf(stream, "\033[%dm", colours[cell.series]);
    } else if (coloured) { // a stride through the 180 brighter places of the 256-colour cube
        fprintf(stream, "\033[38;5;%dm", 52 + cell.series * 67 % 179);
    }
    if (!cell.symbol && cell.dots && style->braille) {
        fprintf(stream, "\xE2%c%c", 0xA0 | (cell.dots >> 6), 0x80 | (cell.dots & 0x3F));
    } else {
        fputc(cell.symbol ? cell.symbol : cell.dots ? '.' : ' ', stream);
    }
    if (coloured) {
        fputs("\033[0m", stream);
    }
}

static void write_row(const Canvas *canvas, const FigureFrame *frame, size_t row,
                      const TextStyle *style, FILE *stream) {
    char shown[40] = "";
    char label[32];
    double place = 0.0;
    for (size_t i = 0; axis_tick(&frame->y, i, label, &place); i++) {
        if (step_at(1.0 - place, canvas->rows) == row) {
            snprintf(shown, sizeof shown, "%s%s", frame->logarithmic ? "1e" : "", label);
        }
    }
    fprintf(stream, "%*s %c", MARGIN - 2, shown, *shown ? '+' : '|');
    size_t used = canvas->columns;
    while (used && !canvas->cells[row][used - 1].dots && !canvas->cells[row][used - 1].symbol) {
        used--;
    }
    for (size_t column = 0; column < used; column++) {
        write_cell(canvas->cells[row][column], style, stream);
    }
    fputc('\n', stream);
}

static void write_x_axis(const Canvas *canvas, const FigureAxis *axis, FILE *stream) {
    char rule[MAX_COLUMNS + 1] = "";
    memset(rule, '-', canvas->columns);
    char label[32];
    double place = 0.0;
    for (size_t i = 0; axis_tick(axis, i, label, &place); i++) {
        rule[step_at(place, canvas->columns)] = '+';
    }
    fprintf(stream, "%*s%s\n", MARGIN, "", rule);
    int written = 0;
    for (size_t i = 0; axis_tick(axis, i, label, &place); i++) {
        const int start = MARGIN + (int)step_at(place, canvas->columns) - (int)strlen(label) / 2;
        if (start > written) {
            written += fprintf(stream, "%*s%s", start - written, "", label);
        }
    }
    fputc('\n', stream);
}

bool figure_write_text(const Figure *self, const TextStyle *style, FILE *stream, Error *error) {
    Canvas *canvas = calloc(1, sizeof *canvas);
    if (!canvas) {
        return error_set(error, ERROR_RUNTIME, "out of memory");
    }
    canvas->columns = (size_t)CLAMP((int)style->columns - MARGIN - 4, 20, MAX_COLUMNS);
    canvas->rows = (size_t)CLAMP((int)style->rows - (int)self->count - 6, MIN_ROWS, MAX_ROWS);
    const FigureFrame frame = figure_frame(self);
    for (size_t i = self->count; i-- > 0;) {
        draw_series(canvas, &frame, &self->series[i], i);
    }
    fprintf(stream, "%s\n%s\n", self->title, self->y_label);
    for (size_t row = 0; row < canvas->rows; row++) {
        write_row(canvas, &frame, row, style, stream);
    }
    write_x_axis(canvas, &frame.x, stream);
    fprintf(stream, "%*s\n", MARGIN + (int)(canvas->columns + strlen(self->x_label)) / 2,
            self->x_label);
    for (size_t i = 0; i < self->count; i++) {
        fprintf(stream, "%*s", MARGIN, "");
        write_cell((Cell){.symbol = symbol_of(i), .series = (uint8_t)i}, style, stream);
        fprintf(stream, " %s\n", self->series[i].label);
    }
    if (figure_missed_note(self)) {
        fprintf(stream, "%*s! %s\n", MARGIN, "", figure_missed_note(self));
    }
    free(canvas);
    return true;
}
