// Text as people save and type it. Nothing here depends on the locale.
#pragma once

#include "base/arena.h"

// Turns a file's bytes into UTF-8 with "\n" line ends. It understands a byte-order mark, UTF-16,
// CRLF and CR, and refuses binary data. `origin` names the file in messages.
char *text_decode(Arena *arena, const char *origin, const unsigned char *bytes, size_t size,
                  Error *error);

// Reads a file or pipe of at most `limit` bytes through text_decode.
char *text_read_file(Arena *arena, const char *path, size_t limit, Error *error);

// Cuts white space, no-break spaces included, from both ends, in place.
char *text_trim(char *text);

// Equal but for the case of ASCII letters.
bool text_same(const char *a, const char *b);

// Appends to the string in `buffer`, cutting what does not fit.
void text_append(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3);

// Makes text safe for a terminal, in place: each byte of a control code (C0, DEL or C1), and each
// byte that is not part of a UTF-8 character, becomes '?'. Returns `text`.
char *text_make_printable(char *text);

// Finds the likeliest meaning of a misspelt word: offer every candidate, then read `best`, which
// stays NULL if none is close.
typedef struct Suggestion {
    const char *typed;
    const char *best;
    size_t distance;
} Suggestion;

void suggestion_offer(Suggestion *suggestion, const char *candidate);
