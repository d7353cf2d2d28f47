// Holds the time on the air to a share of any hour. A token bucket spreads that time evenly, so
// that a link slows down and does not stop for most of an hour; a count by minutes is the limit.
#pragma once

#include "mac/two_way/ladder.h"

enum {
    DUTY_MINUTES = 61 // cover any hour that ends in the present one
};

typedef struct Duty {
    double share; // 1 sets no limit
    Samples minute, now;
    Samples spent[DUTY_MINUTES], total;
    double credit, depth; // samples
} Duty;

void duty_init(Duty *self, double share, double sample_rate);
void duty_advance(Duty *self, Samples now);
void duty_spend(Duty *self, Samples samples);

// What the hour still allows.
Samples duty_room(const Duty *self);

// The longest turn that keeps the pace even.
Samples duty_turn(const Duty *self);

// An exchange opens only without debt, but may then run up a little.
typedef enum DutyNeed {
    DUTY_OPENING,
    DUTY_DATA,
    DUTY_ANSWER,
} DutyNeed;

bool duty_allows(const Duty *self, DutyNeed need);
