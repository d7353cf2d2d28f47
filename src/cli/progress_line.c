#include "cli/progress_line.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"

static double next_time;
static int shown_width;

void terminal_size(int descriptor, unsigned *columns, unsigned *rows) {
    struct winsize size = {0};
    const bool known = ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col && size.ws_row;
    *columns = known ? size.ws_col : 80;
    *rows = known ? size.ws_row : 24;
}

bool progress_line_due(void) {
    const double now = wall_seconds();
    if (now < next_time) {
        return false;
    }
    next_time = now + 0.2;
    return isatty(STDERR_FILENO);
}

void progress_line_show(const char *format, ...) {
    char line[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    unsigned columns = 0;
    unsigned rows = 0;
    terminal_size(STDERR_FILENO, &columns, &rows);
    shown_width = (int)columns - 1;
    fprintf(stderr, "\r%-*.*s", shown_width, shown_width, text_make_printable(line));
}

void progress_line_clear(void) {
    if (shown_width) {
        fprintf(stderr, "\r%*s\r", shown_width, "");
        shown_width = 0;
    }
}

char *format_duration(char *buffer, size_t size, double seconds) {
    if (!(seconds < 1e9)) {
        snprintf(buffer, size, "?");
    } else if (seconds < 120.0) {
        snprintf(buffer, size, "%.0f s", ceil(seconds));
    } else if (seconds < 7200.0) {
        snprintf(buffer, size, "%.0f min", seconds / 60.0);
    } else {
        snprintf(buffer, size, "%.1f h", seconds / 3600.0);
    }
    return buffer;
}
