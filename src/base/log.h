// What drivers and recordings have to say, queued for whoever owns the screen. There is one queue
// in a process, as SoapySDR has one log handler. Any thread may use it.
#pragma once

#include "base/error.h"

typedef enum LogLevel {
    LOG_LEVEL_INFO,
    LOG_LEVEL_WARNING,
    LOG_LEVEL_ERROR,
} LogLevel;

typedef struct LogLine {
    LogLevel level;
    char text[320]; // one line, without control characters
} LogLine;

// A full queue forgets its oldest line. A repeat of the newest one is left out.
void log_write(LogLevel level, const char *format, ...) PRINTF_LIKE(2);

// Takes the oldest line. False if there is none.
bool log_take(LogLine *line);
