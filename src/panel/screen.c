#include "panel/screen.h"

#define NCURSES_WIDECHAR 1
#include <curses.h>
#include <fcntl.h>
#include <langinfo.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"

enum {
    DEFAULT_COLOUR = -1,
    GREY = 244, // in the 256-colour palette
    ESCAPE_MILLISECONDS = 50,
};

typedef struct Look {
    short colour;
    attr_t with_colour, without_colour;
} Look;

struct Screen {
    SCREEN *terminal;
    FILE *display, *keyboard;
    int saved_stderr;
    int stray_output; // the reading end of what descriptors 1 and 2 lead to
    bool coloured_heat;
    attr_t attributes[STYLE_COUNT];
    short pairs[STYLE_COUNT];
    Canvas canvas;
};

static FILE *open_keyboard(void) {
    const int descriptor = isatty(STDIN_FILENO) ? dup(STDIN_FILENO) : open("/dev/tty", O_RDONLY);
    return descriptor >= 0 ? fdopen(descriptor, "r") : NULL;
}

bool screen_available(bool stdin_taken) {
    const char *type = getenv("TERM");
    const pid_t foreground = tcgetpgrp(STDOUT_FILENO);
    const bool can_draw = isatty(STDOUT_FILENO) && type && *type && strcmp(type, "dumb") != 0;
    const bool in_foreground = foreground < 0 || foreground == getpgrp();
    const bool keys_are_data = stdin_taken && isatty(STDIN_FILENO);
    return can_draw && in_foreground && !keys_are_data;
}

static void choose_looks(Screen *self) {
    static const Look looks[STYLE_HEAT] = {
        [STYLE_PLAIN] = {DEFAULT_COLOUR, A_NORMAL, A_NORMAL},
        [STYLE_FAINT] = {GREY, A_NORMAL, A_DIM},
        [STYLE_STRONG] = {DEFAULT_COLOUR, A_BOLD, A_BOLD},
        [STYLE_TITLE] = {COLOR_CYAN, A_BOLD, A_BOLD},
        [STYLE_BANNER] = {COLOR_CYAN, A_REVERSE, A_REVERSE},
        [STYLE_GOOD] = {COLOR_GREEN, A_BOLD, A_BOLD},
        [STYLE_WARNING] = {COLOR_YELLOW, A_BOLD, A_BOLD},
        [STYLE_BAD] = {COLOR_RED, A_BOLD, A_BOLD},
        [STYLE_TRACE] = {COLOR_GREEN, A_NORMAL, A_NORMAL},
        [STYLE_SECOND_TRACE] = {COLOR_MAGENTA, A_NORMAL, A_DIM},
    };
    static const short heat[HEAT_LEVELS] = {16, 17, 18,  19,  25,  31,  37,  36,
                                            35, 71, 107, 143, 179, 221, 227, 230};
    const char *no_colour = getenv("NO_COLOR");
    const bool coloured = !(no_colour && *no_colour) && has_colors() && start_color() == OK &&
                          use_default_colors() == OK;
    for (int style = 0; style < STYLE_HEAT; style++) {
        const Look *look = &looks[style];
        const bool tinted = coloured && look->colour != DEFAULT_COLOUR && look->colour < COLORS &&
                            init_pair((short)style, look->colour, DEFAULT_COLOUR) == OK;
        self->pairs[style] = (short)(tinted ? style : 0);
        self->attributes[style] = tinted ? look->with_colour : look->without_colour;
    }
    self->coloured_heat = coloured && COLORS >= 256;
    for (int level = 0; self->coloured_heat && level < HEAT_LEVELS; level++) {
        const short style = (short)(STYLE_HEAT + level);
        init_pair(style, DEFAULT_COLOUR, heat[level]);
        self->pairs[style] = style;
    }
}

// The pipe never blocks, so a driver that floods it loses its text and not its samples.
static void capture_stray_output(Screen *self) {
    int ends[2];
    if (pipe2(ends, O_NONBLOCK | O_CLOEXEC) == 0) {
        self->saved_stderr = dup(STDERR_FILENO);
        self->stray_output = ends[0];
        dup2(ends[1], STDOUT_FILENO);
        dup2(ends[1], STDERR_FILENO);
        close(ends[1]);
    }
}

static void log_stray_output(const Screen *self) {
    char text[4096];
    fflush(stdout);
    const ssize_t count = read(self->stray_output, text, sizeof text - 1);
    text[MAX(count, 0)] = '\0';
    char *rest = NULL;
    for (char *line = strtok_r(text, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest)) {
        log_write(LOG_LEVEL_INFO, "%s", line);
    }
}

void screen_close(Screen *self) {
    if (self->terminal) {
        endwin();
        delscreen(self->terminal);
    }
    if (self->stray_output >= 0) {
        log_stray_output(self);
        clearerr(stdout);
        dup2(fileno(self->display), STDOUT_FILENO);
        dup2(self->saved_stderr, STDERR_FILENO);
        close(self->saved_stderr);
        close(self->stray_output);
    }
    if (self->display) {
        fclose(self->display);
    }
    if (self->keyboard) {
        fclose(self->keyboard);
    }
    self->terminal = NULL;
    self->display = self->keyboard = NULL;
    self->stray_output = -1;
}

static void close_screen(void *screen) {
    screen_close(screen);
}

static bool start_curses(Screen *self, Error *error) {
    self->display = fdopen(dup(STDOUT_FILENO), "w");
    self->keyboard = open_keyboard();
    if (!self->display || !self->keyboard) {
        return error_set_errno(error, ERROR_RUNTIME, "cannot open the terminal");
    }
    setlocale(LC_CTYPE, ""); // not the rest of the locale, which would change how numbers look
    self->canvas.unicode = strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
    self->terminal = newterm(NULL, self->display, self->keyboard);
    if (!self->terminal || !tigetstr("cup")) {
        return error_set(error, ERROR_RUNTIME, "the terminal type '%.40s' is unknown or too simple",
                         getenv("TERM"));
    }
    cbreak();
    noecho();
    curs_set(0);
    keypad(stdscr, true);
    idlok(stdscr, true);
    set_escdelay(ESCAPE_MILLISECONDS);
    choose_looks(self);
    capture_stray_output(self);
    return true;
}

Screen *screen_open(Arena *arena, Error *error) {
    Screen *self = ARENA_NEW(arena, Screen, 1);
    if (self) {
        self->stray_output = -1;
        arena_defer(arena, close_screen, self);
    }
    if (!arena_ok(arena, error) || !self) {
        return NULL;
    }
    if (!start_curses(self, error)) {
        screen_close(self);
        return NULL;
    }
    return self;
}

Canvas *screen_begin(Screen *self) {
    log_stray_output(self);
    canvas_clear(&self->canvas, COLS, LINES);
    return &self->canvas;
}

void screen_show(Screen *self) {
    const Canvas *canvas = &self->canvas;
    cchar_t line[CANVAS_MAX_COLUMNS];
    for (int y = 0; y < canvas->height; y++) {
        const Cell *cells = &canvas->cells[y * canvas->width];
        for (int x = 0; x < canvas->width; x++) {
            const Cell *cell = &cells[x];
            if (x > 0 && cell->character == cell[-1].character && cell->dots == cell[-1].dots &&
                cell->style == cell[-1].style) {
                line[x] = line[x - 1];
                continue;
            }
            const bool painted = self->coloured_heat && cell->style >= STYLE_HEAT;
            const wchar_t text[] = {painted ? L' ' : canvas_character(canvas, cell), 0};
            setcchar(&line[x], text, self->attributes[cell->style], self->pairs[cell->style], NULL);
        }
        mvadd_wchnstr(y, 0, line, canvas->width);
    }
    refresh();
}

int screen_read_key(Screen *self, double seconds) {
    static const int keys[][2] = {
        {KEY_UP, SCREEN_UP},
        {KEY_DOWN, SCREEN_DOWN},
        {KEY_LEFT, SCREEN_LEFT},
        {KEY_RIGHT, SCREEN_RIGHT},
        {KEY_BTAB, SCREEN_BACK_TAB},
        {KEY_RESIZE, SCREEN_RESIZED},
        {KEY_BACKSPACE, SCREEN_BACKSPACE},
        {KEY_ENTER, '\n'},
    };
    const double deadline = wall_seconds() + seconds;
    timeout((int)ceil(1e3 * MAX(seconds, 0.0)));
    const int key = getch();
    if (key == ERR) {
        // A terminal that has hung up answers at once.
        sleep_seconds(isatty(fileno(self->keyboard)) ? 0.0 : deadline - wall_seconds());
        return SCREEN_NO_KEY;
    }
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        if (key == keys[i][0]) {
            return keys[i][1];
        }
    }
    return key;
}
