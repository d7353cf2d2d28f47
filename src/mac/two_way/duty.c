#include "mac/two_way/duty.h"

#define PACE 0.95 // of the share, which leaves room for debts and identification
#define BUCKET_SECONDS 1.0
#define UNLIMITED (INT64_MAX / 4)

void duty_init(Duty *self, double share, double sample_rate) {
    *self = (Duty){.share = share,
                   .minute = llrint(60.0 * sample_rate),
                   .depth = share * BUCKET_SECONDS * sample_rate};
}

void duty_advance(Duty *self, Samples now) {
    const double earned = PACE * self->share * (double)(now - self->now);
    self->credit = fmin(self->credit + earned, self->depth);
    for (Samples minute = self->now / self->minute; minute < now / self->minute; minute++) {
        Samples *oldest = &self->spent[(minute + 1) % DUTY_MINUTES];
        self->total -= *oldest;
        *oldest = 0;
    }
    self->now = now;
}

// A turn counts in the minute in which it starts. One that runs into the next is forgotten a few
// seconds early, which the pace more than makes up for.
void duty_spend(Duty *self, Samples samples) {
    self->credit -= (double)samples;
    self->spent[self->now / self->minute % DUTY_MINUTES] += samples;
    self->total += samples;
}

Samples duty_room(const Duty *self) {
    return self->share < 1.0 ? (Samples)(self->share * 60.0 * (double)self->minute) - self->total
                             : UNLIMITED;
}

Samples duty_turn(const Duty *self) {
    return self->share < 1.0 ? (Samples)self->depth : UNLIMITED;
}

bool duty_allows(const Duty *self, DutyNeed need) {
    static const double debts[] = {[DUTY_OPENING] = 0.0, [DUTY_DATA] = 0.5, [DUTY_ANSWER] = 2.0};
    return self->share >= 1.0 || self->credit >= -debts[need] * self->depth;
}
