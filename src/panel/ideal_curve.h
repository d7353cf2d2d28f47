// The bit error rate of the papers' ideal receiver against Eb/N0, simulated in the background at
// the lowest priority: what `weft sweep --sync ideal` gives for the profile and channel in use.
#pragma once

#include "base/arena.h"

enum {
    CURVE_POINTS = 64
};

typedef struct CurvePoint {
    double ebn0_db, log_ber;
} CurvePoint;

typedef struct Curve {
    CurvePoint points[CURVE_POINTS]; // by rising Eb/N0
    size_t count;
    bool finished;
} Curve;

// Where the curve crosses `log_ber`; NAN if it does not.
double curve_ebn0_at(const Curve *curve, double log_ber);

// The text lasts as long as the IdealCurve does.
typedef struct CurveSubject {
    const char *profile; // NULL for none
    const char *const *overrides;
    size_t override_count;
    unsigned users;
    const char *channel;
} CurveSubject;

typedef struct IdealCurve IdealCurve;

IdealCurve *ideal_curve_create(Arena *arena, Error *error);

// As much as is known so far. A new subject starts a new simulation. It never waits.
const Curve *ideal_curve_follow(IdealCurve *self, const CurveSubject *subject);
