// What drivers and recordings have to say, queued for whoever owns the screen. There is one queue
// in a process, as SoapySDR has one log handler. Any thread may use it.
#pragma once

#include "base/error.h"

typedef enum RadioLogLevel {
    RADIO_LOG_INFO,
    RADIO_LOG_WARNING,
    RADIO_LOG_ERROR,
} RadioLogLevel;

typedef struct RadioLogLine {
    RadioLogLevel level;
    char text[320]; // one line, without control characters
} RadioLogLine;

// A full queue forgets its oldest line. A repeat of the newest one is left out.
void radio_log(RadioLogLevel level, const char *format, ...) PRINTF_LIKE(2);

// Takes the oldest line. False if there is none.
bool radio_log_take(RadioLogLine *line);
