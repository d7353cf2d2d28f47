#include "panel/canvas.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    BRAILLE_BLANK = 0x2800,
    UPPER_DOTS = 0x1B,
    LOWER_DOTS = 0xE4,
};

void canvas_clear(Canvas *self, int width, int height) {
    self->width = CLAMP(width, 0, CANVAS_MAX_COLUMNS);
    self->height = CLAMP(height, 0, CANVAS_MAX_ROWS);
    memset(self->cells, 0, (size_t)(self->width * self->height) * sizeof *self->cells);
}

static Cell *cell_at(Canvas *self, int x, int y) {
    const bool inside = x >= 0 && x < self->width && y >= 0 && y < self->height;
    return inside ? &self->cells[y * self->width + x] : NULL;
}

void canvas_glyph(Canvas *self, int x, int y, Style style, wchar_t fancy, char plain) {
    Cell *cell = cell_at(self, x, y);
    if (cell) {
        *cell = (Cell){.character = self->unicode ? fancy : (unsigned char)plain,
                       .style = (uint8_t)style};
    }
}

void canvas_dot(Canvas *self, int dot_x, int dot_y, Style style) {
    static const uint8_t bits[DOTS_DOWN][DOTS_ACROSS] = {{1, 8}, {2, 16}, {4, 32}, {64, 128}};
    Cell *cell =
        dot_x >= 0 && dot_y >= 0 ? cell_at(self, dot_x / DOTS_ACROSS, dot_y / DOTS_DOWN) : NULL;
    if (cell && !cell->character) {
        // A cell has one colour, and a faint grid must not take on that of a trace.
        cell->dots = cell->style == STYLE_FAINT && style != STYLE_FAINT ? 0 : cell->dots;
        cell->dots |= bits[dot_y % DOTS_DOWN][dot_x % DOTS_ACROSS];
        cell->style = (uint8_t)style;
    }
}

int canvas_text(Canvas *self, Box box, int row, Style style, const char *format, ...) {
    char text[CANVAS_MAX_COLUMNS + 1];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    int used = 0;
    for (; row >= 0 && row < box.height && used < box.width && text[used]; used++) {
        const char shown = text[used] >= ' ' && text[used] <= '~' ? text[used] : '?';
        canvas_glyph(self, box.x + used, box.y + row, style, (unsigned char)shown, shown);
    }
    return used;
}

int canvas_text_right(Canvas *self, Box box, int row, Style style, const char *text) {
    const int spare = box.width - (int)strlen(text);
    return canvas_text(self, box_indent(box, MAX(spare, 0)), row, style, "%s", text);
}

int canvas_paragraph(Canvas *self, Box box, int row, Style style, const char *text) {
    int rows = 0;
    for (; *text && box.width > 0; text += strspn(text, " "), rows++) {
        int length = (int)strlen(text);
        if (length > box.width) {
            const char *space = memrchr(text, ' ', (size_t)box.width + 1);
            length = space && space > text ? (int)(space - text) : box.width;
        }
        if (self) {
            canvas_text(self, box, row + rows, style, "%.*s", length, text);
        }
        text += length;
    }
    return rows;
}

Box canvas_heading(Canvas *self, Box box, const char *title) {
    const int rows = MAX(canvas_paragraph(self, box, 0, STYLE_TITLE, title), 1);
    for (int x = (int)strlen(title) + 1; x < box.width && box.height > 0; x++) {
        canvas_glyph(self, box.x + x, box.y, STYLE_FAINT, L'─', '-');
    }
    return (Box){box.x, box.y + rows, box.width, MAX(box.height - rows, 0)};
}

wchar_t canvas_character(const Canvas *self, const Cell *cell) {
    if (cell->character || !cell->dots) {
        return cell->character ? cell->character : L' ';
    }
    if (self->unicode) {
        return BRAILLE_BLANK + cell->dots;
    }
    return L" '.:"[!!(cell->dots & UPPER_DOTS) + 2 * !!(cell->dots & LOWER_DOTS)];
}
