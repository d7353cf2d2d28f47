// The latest lines of a conversation. Whoever holds a copy knows by the count which are new.
#pragma once

#include "base/numeric.h"

enum {
    CHAT_CHARACTERS = 64, // so that a line and its sender fit 80 columns
    CHAT_LINES = 16,
};

typedef struct ChatLine {
    unsigned station;
    char text[CHAT_CHARACTERS + 1]; // printable ASCII
} ChatLine;

typedef struct Chat {
    ChatLine lines[CHAT_LINES];
    uint64_t count; // of all lines so far
} Chat;

static inline void chat_add(Chat *self, unsigned station, const char *text, size_t length) {
    ChatLine *line = &self->lines[self->count++ % CHAT_LINES];
    *line = (ChatLine){.station = station};
    for (size_t i = 0; i < MIN(length, CHAT_CHARACTERS); i++) {
        line->text[i] = (char)(text[i] >= ' ' && text[i] <= '~' ? text[i] : '?');
    }
}

// The oldest line that is still there after the first `*seen`, which it moves on; or NULL.
static inline const ChatLine *chat_next(const Chat *self, uint64_t *seen) {
    *seen = MAX(*seen, self->count - MIN(self->count, CHAT_LINES));
    return *seen < self->count ? &self->lines[(*seen)++ % CHAT_LINES] : NULL;
}
