#include "panel/ideal_curve.h"

#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "lab/point.h"
#include "link/catalog.h"
#include "link/mailbox.h"
#include "link/thread.h"
#include "radio/radio_log.h"

enum {
    LOWEST_PRIORITY = 19,
    FRAME_ERRORS = 60, // for each point
    MOST_BITS = 20000000,
    FEWEST_FAILED_TRIALS = 3, // with fewer, a point is too uncertain to draw
};

// The walk starts this far below the profile's working point, and spans these error rates.
static const double start_below_db = 3.0;
static const double highest_log_ber = -1.1;
static const double lowest_log_ber = -5.0;

// Steps follow the slope, to fall by about this many decades each.
static const double decades_a_step = 0.5;
static const double shortest_step_db = 0.1;
static const double longest_step_db = 2.0;

struct IdealCurve {
    CurveSubject subject; // the thread's, while it runs
    Mailbox *curves;
    Thread thread;
    atomic_bool cancel, busy;
};

double curve_ebn0_at(const Curve *curve, double log_ber) {
    for (size_t i = 1; i < curve->count; i++) {
        const CurvePoint *a = &curve->points[i - 1];
        const CurvePoint *b = &curve->points[i];
        if (a->log_ber >= log_ber && log_ber >= b->log_ber && a->log_ber > b->log_ber) {
            const double part = (a->log_ber - log_ber) / (a->log_ber - b->log_ber);
            return a->ebn0_db + part * (b->ebn0_db - a->ebn0_db);
        }
    }
    return NAN;
}

static void publish(IdealCurve *self, const Curve *curve) {
    *(Curve *)mailbox_draft(self->curves) = *curve;
    mailbox_publish(self->curves);
}

// Adds a point at either end. False if there were too few errors for one, or on a failure.
static bool extend(IdealCurve *self, Experiment *experiment, double ebn0_db, Curve *curve,
                   Error *error) {
    const PointPlan plan = {
        .limits = {.min_errors = FRAME_ERRORS, .max_bits = MOST_BITS},
        .cancel = &self->cancel,
    };
    Point point = {0};
    experiment->ebn0_db = ebn0_db;
    if (curve->count == CURVE_POINTS || !point_run(experiment, &plan, &point, error) ||
        point.stop == STOP_NONE || point.tally.failed_trials < FEWEST_FAILED_TRIALS ||
        point.tally.bit_errors == 0) {
        return false;
    }
    const bool at_start = curve->count > 0 && ebn0_db < curve->points[0].ebn0_db;
    if (at_start) {
        memmove(curve->points + 1, curve->points, curve->count * sizeof *curve->points);
    }
    curve->points[at_start ? 0 : curve->count] =
        (CurvePoint){ebn0_db, log10(tally_ber(&point.tally).value)};
    curve->count++;
    publish(self, curve);
    return true;
}

// A waterfall steepens as it falls, so a step is never much longer than the one before.
static double next_step(const Curve *curve) {
    const CurvePoint *last = &curve->points[curve->count - 1];
    const double span = curve->count > 1 ? last->ebn0_db - last[-1].ebn0_db : 0.25;
    const double fall = curve->count > 1 ? last[-1].log_ber - last->log_ber : decades_a_step;
    const double step = span * fmin(decades_a_step / fmax(fall, 0.01), 1.25);
    return CLAMP(step, shortest_step_db, longest_step_db);
}

static void walk(IdealCurve *self, Experiment *experiment, Curve *curve, Error *error) {
    const double start = experiment->profile->working_ebn0 - start_below_db;
    for (int i = 0; i < 8 && curve->count == 0 && !self->cancel && error->kind == ERROR_NONE; i++) {
        extend(self, experiment, start - i * start_below_db, curve, error);
    }
    while (curve->count > 0 && curve->count < CURVE_POINTS / 4 &&
           curve->points[0].log_ber < highest_log_ber &&
           extend(self, experiment, curve->points[0].ebn0_db - 1.0, curve, error)) {
    }
    // After a step over the edge of the waterfall, one shorter step is tried.
    for (double scale = 1.0; curve->count > 0 && scale > 0.4 && !self->cancel &&
                             curve->points[curve->count - 1].log_ber > lowest_log_ber;) {
        const double next = curve->points[curve->count - 1].ebn0_db + scale * next_step(curve);
        scale *= extend(self, experiment, next, curve, error) ? 1.0 : 0.5;
    }
}

static void simulate(IdealCurve *self, Arena *arena, Curve *curve, Error *error) {
    const CurveSubject *subject = &self->subject;
    const Profile *profile = profile_open_for(arena, subject->profile, subject->overrides,
                                              subject->override_count, subject->users, error);
    const ChannelModel *channel =
        profile ? channel_model_open(arena, subject->channel, error) : NULL;
    if (channel) {
        Experiment experiment = experiment_default(profile, channel);
        experiment.channel_names = subject->channel;
        experiment.sync = SYNC_IDEAL;
        walk(self, &experiment, curve, error);
    }
}

static void *run(void *argument) {
    IdealCurve *self = argument;
    setpriority(PRIO_PROCESS, (id_t)gettid(), LOWEST_PRIORITY); // on Linux, of this thread alone
    Error error = {0};
    Curve curve = {0};
    Arena *arena = arena_create(&error);
    if (arena) {
        simulate(self, arena, &curve, &error);
    }
    arena_destroy(arena);
    if (error.kind != ERROR_NONE) {
        radio_log(RADIO_LOG_WARNING, "no ideal curve: %s", error.message);
    }
    curve.finished = true;
    publish(self, &curve);
    self->busy = false;
    return NULL;
}

static void stop(void *object) {
    IdealCurve *self = object;
    self->cancel = true;
    thread_join(&self->thread);
}

IdealCurve *ideal_curve_create(Arena *arena, Error *error) {
    IdealCurve *self = ARENA_NEW(arena, IdealCurve, 1);
    Mailbox *curves = mailbox_create(arena, sizeof(Curve), error);
    arena_defer(arena, stop, self);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->curves = curves;
    return self;
}

static bool is_same(const CurveSubject *a, const CurveSubject *b) {
    return a->profile == b->profile && a->override_count == b->override_count &&
           a->users == b->users && a->channel == b->channel;
}

const Curve *ideal_curve_follow(IdealCurve *self, const CurveSubject *subject) {
    static const Curve empty;
    if (self->cancel || !is_same(subject, &self->subject)) {
        self->cancel = true;
        if (self->busy || !subject->profile) {
            return &empty;
        }
        thread_join(&self->thread);
        publish(self, &empty);
        self->subject = *subject;
        self->cancel = false;
        self->busy = true;
        Error error;
        if (!thread_start(&self->thread, "weft-curve", run, self, &error)) {
            radio_log(RADIO_LOG_WARNING, "no ideal curve: %s", error.message);
            self->busy = false;
        }
    }
    return mailbox_latest(self->curves);
}
