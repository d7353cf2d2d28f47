#include "frontend/frontend.h"

struct Frontend {
    Receiver *receiver;
    bool off;
};

Frontend *frontend_create(Arena *arena, const FrontendSetup *setup, Error *error) {
    Frontend *self = ARENA_NEW(arena, Frontend, 1);
    if (!setup->receiver || !arena_ok(arena, error)) {
        return NULL;
    }
    self->receiver = setup->receiver;
    self->off = setup->off;
    return self;
}

void frontend_push(Frontend *self, const cf32 *samples, size_t count) {
    receiver_push(self->receiver, samples, count);
}

void frontend_flush(Frontend *self, bool report_rest) {
    receiver_flush(self->receiver, report_rest);
}

void frontend_set_off(Frontend *self, bool off) {
    self->off = off;
}

FrontendStatus frontend_status(const Frontend *self) {
    return (FrontendStatus){.off = self->off};
}
