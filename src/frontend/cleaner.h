// Excision and then blanking, in front of a receiver, which is told what they erased. It holds back
// up to INBOX_SAMPLES samples, and passes a clean band on untouched.
#pragma once

#include "frontend/removal.h"
#include "modem/rx/receiver.h"

typedef struct Cleaner Cleaner;

Cleaner *cleaner_create(Arena *arena, Receiver *receiver, Error *error);

void cleaner_push(Cleaner *self, const cf32 *samples, size_t count);

// Passes on all that it holds. What comes next need not follow it.
void cleaner_drain(Cleaner *self);

const Removal *cleaner_removal(const Cleaner *self);
