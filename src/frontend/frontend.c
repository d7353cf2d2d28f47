#include "frontend/frontend.h"

#include "frontend/cleaner.h"

struct Frontend {
    Receiver *receiver;
    Cleaner *cleaner;
    bool off;
};

Frontend *frontend_create(Arena *arena, const FrontendSetup *setup, Error *error) {
    Frontend *self = ARENA_NEW(arena, Frontend, 1);
    if (!setup->receiver || !arena_ok(arena, error)) {
        return NULL;
    }
    self->receiver = setup->receiver;
    self->off = setup->off;
    self->cleaner = cleaner_create(arena, setup->receiver, error);
    return self->cleaner ? self : NULL;
}

void frontend_push(Frontend *self, const cf32 *samples, size_t count) {
    if (self->off) {
        receiver_push(self->receiver, samples, count);
    } else {
        cleaner_push(self->cleaner, samples, count);
    }
}

void frontend_flush(Frontend *self, bool report_rest) {
    cleaner_drain(self->cleaner);
    receiver_flush(self->receiver, report_rest);
}

void frontend_set_off(Frontend *self, bool off) {
    if (off && !self->off) {
        cleaner_drain(self->cleaner);
    }
    self->off = off;
}

FrontendStatus frontend_status(const Frontend *self) {
    return (FrontendStatus){.off = self->off,
                            .removal = self->off ? (Removal){.notch_count = 0}
                                                 : *cleaner_removal(self->cleaner)};
}
