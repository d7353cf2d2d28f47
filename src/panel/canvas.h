// A grid of character cells to draw on. Everything on the screen passes through it, and it takes
// nothing but printable ASCII as text, so no control code can reach the terminal.
#pragma once

#include <wchar.h>

#include "base/error.h"
#include "base/numeric.h"

enum {
    CANVAS_MAX_COLUMNS = 480,
    CANVAS_MAX_ROWS = 150,
    DOTS_ACROSS = 2, // in a Braille cell
    DOTS_DOWN = 4,
    HEAT_LEVELS = 16,
};

typedef enum Style {
    STYLE_PLAIN,
    STYLE_FAINT,
    STYLE_STRONG,
    STYLE_TITLE,
    STYLE_BANNER,
    STYLE_GOOD,
    STYLE_WARNING,
    STYLE_BAD,
    STYLE_TRACE,
    STYLE_SECOND_TRACE,
    STYLE_HEAT, // the coldest of HEAT_LEVELS
    STYLE_COUNT = STYLE_HEAT + HEAT_LEVELS,
} Style;

typedef struct Cell {
    wchar_t character;
    uint8_t dots; // as the bits of a Braille pattern; they show where there is no character
    uint8_t style;
} Cell;

typedef struct Box {
    int x, y, width, height;
} Box;

typedef struct Canvas {
    int width, height;
    bool unicode; // otherwise ASCII alone
    Cell cells[CANVAS_MAX_ROWS * CANVAS_MAX_COLUMNS];
} Canvas;

void canvas_clear(Canvas *self, int width, int height);

// Drawing outside the canvas does nothing.
void canvas_glyph(Canvas *self, int x, int y, Style style, wchar_t fancy, char plain);
void canvas_dot(Canvas *self, int dot_x, int dot_y, Style style);

// Writes on the box's row number `row`, from its left or against its right edge, cutting what does
// not fit. Returns the columns used.
int canvas_text(Canvas *self, Box box, int row, Style style, const char *format, ...)
    PRINTF_LIKE(5);
int canvas_text_right(Canvas *self, Box box, int row, Style style, const char *text);

// Breaks `text` between words, over the rows from `row` on. Returns how many it needs. With no
// canvas it only counts them.
int canvas_paragraph(Canvas *self, Box box, int row, Style style, const char *text);

// Draws a heading across the top of the box, on two rows if need be, and returns the rest of it.
Box canvas_heading(Canvas *self, Box box, const char *title);

// What to show for a cell.
wchar_t canvas_character(const Canvas *self, const Cell *cell);

// The box without its first `columns`.
static inline Box box_indent(Box box, int columns) {
    return (Box){box.x + columns, box.y, box.width - columns, box.height};
}
