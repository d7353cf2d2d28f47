// How library code reports a failure: it returns false or NULL and fills the caller's Error.
#pragma once

#include <stdbool.h>

typedef enum ErrorKind {
    ERROR_NONE,
    ERROR_RUNTIME, // the system or a device failed; the program exits with status 1
    ERROR_INPUT,   // a bad option, profile or file; status 2
} ErrorKind;

typedef struct Error {
    ErrorKind kind;
    char message[768]; // names the cause and, where there is one, the remedy; no final full stop
} Error;

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

// Fills `error` and returns false, so that a caller can write `return error_set(...)`.
bool error_set(Error *error, ErrorKind kind, const char *format, ...) PRINTF_LIKE(3);

// As error_set, followed by ": " and the text for the current errno.
bool error_set_errno(Error *error, ErrorKind kind, const char *format, ...) PRINTF_LIKE(3);

// Puts context and ": " in front of the message that `error` already holds. Returns false.
bool error_prefix(Error *error, const char *format, ...) PRINTF_LIKE(2);
