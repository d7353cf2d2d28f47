#include "port/kiss_frame.h"

enum {
    FEND = 0xC0,
    FESC = 0xDB,
    TFEND = 0xDC,
    TFESC = 0xDD,
};

static KissEvent end_frame(KissParser *self) {
    const bool malformed = self->spoiled || self->escaped;
    self->length = self->filled;
    self->filled = 0;
    self->in_frame = true;
    self->escaped = self->spoiled = false;
    if (malformed) {
        return KISS_MALFORMED;
    }
    return self->length > 0 ? KISS_FRAME : KISS_NOTHING;
}

static void append(KissParser *self, uint8_t byte) {
    if (self->filled < KISS_MAX_FRAME) {
        self->frame[self->filled++] = byte;
    } else {
        self->spoiled = true;
    }
}

KissEvent kiss_parse(KissParser *self, uint8_t byte) {
    if (byte == FEND) {
        return end_frame(self);
    }
    if (!self->in_frame) { // some programs first send text, to put a TNC into KISS mode
        return KISS_NOTHING;
    }
    if (self->escaped) {
        self->escaped = false;
        self->spoiled |= byte != TFEND && byte != TFESC;
        append(self, byte == TFEND ? FEND : FESC);
    } else if (byte == FESC) {
        self->escaped = true;
    } else {
        append(self, byte);
    }
    return KISS_NOTHING;
}

size_t kiss_encode(const uint8_t *frame, size_t length, uint8_t *out) {
    size_t count = 0;
    out[count++] = FEND;
    for (size_t i = 0; i < length; i++) {
        if (frame[i] == FEND || frame[i] == FESC) {
            out[count++] = FESC;
            out[count++] = frame[i] == FEND ? TFEND : TFESC;
        } else {
            out[count++] = frame[i];
        }
    }
    out[count++] = FEND;
    return count;
}
