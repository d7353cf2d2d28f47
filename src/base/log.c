#include "base/log.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

enum {
    QUEUE_LINES = 64
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LogLine queue[QUEUE_LINES];
static size_t posted, taken;

void log_write(LogLevel level, const char *format, ...) {
    LogLine line = {.level = level};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.text, sizeof line.text, format, arguments);
    va_end(arguments);
    for (char *c = line.text; (c = strpbrk(c, "\t\r\n"));) {
        *c = ' ';
    }
    text_make_printable(line.text);
    pthread_mutex_lock(&lock);
    if (posted == taken || strcmp(line.text, queue[(posted - 1) % QUEUE_LINES].text) != 0) {
        taken += posted - taken == QUEUE_LINES;
        queue[posted++ % QUEUE_LINES] = line;
    }
    pthread_mutex_unlock(&lock);
}

bool log_take(LogLine *line) {
    pthread_mutex_lock(&lock);
    const bool any = taken < posted;
    if (any) {
        *line = queue[taken++ % QUEUE_LINES];
    }
    pthread_mutex_unlock(&lock);
    return any;
}
