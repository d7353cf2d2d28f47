// What stands between every source of samples and a receiver. It takes samples in pieces of any
// size with the same result, and frames keep their positions in the source's samples.
#pragma once

#include "frontend/removal.h"
#include "modem/rx/receiver.h"

typedef struct FrontendSetup {
    Receiver *receiver; // gets its samples from the front end alone
    bool off;           // no blanking or excision
} FrontendSetup;

typedef struct FrontendStatus {
    bool off;
    Removal removal;
} FrontendStatus;

typedef struct Frontend Frontend;

// A NULL receiver, whose creation has filled `error`, gives NULL.
Frontend *frontend_create(Arena *arena, const FrontendSetup *setup, Error *error);

void frontend_push(Frontend *self, const cf32 *samples, size_t count);

// Passes on the samples that it holds, and then does as receiver_flush.
void frontend_flush(Frontend *self, bool report_rest);

void frontend_set_off(Frontend *self, bool off);

FrontendStatus frontend_status(const Frontend *self);
