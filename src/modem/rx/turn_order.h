// Whose turn is next, the detector's or a burst's: whichever has its samples first.
#pragma once

#include "modem/rx/scheduler.h"

typedef enum Action {
    SEARCH,
    TRY_NEXT_BURST,
    TAKE_SLOT,
    TAKE_SLOT_AT_LAST,
    CUT_OFF,
} Action;

typedef struct Turn {
    Action action;
    Follower *follower;
    double needs; // the end of the samples; INFINITY while it waits for others
} Turn;

Turn scheduler_next_turn(const Scheduler *self);

// False while the detector rests during a lone burst.
bool scheduler_is_searching(const Scheduler *self);

// Whether the follower's slots are decoded at once, and cancelled.
bool scheduler_takes_care(const Scheduler *self, const Follower *follower);

// Up to where it is done with the samples.
double follower_cursor(const Follower *follower);

double follower_slot_end(const Follower *follower);
