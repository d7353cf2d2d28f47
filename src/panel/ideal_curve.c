#include "panel/ideal_curve.h"

#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/thread.h"
#include "base/triple_buffer.h"
#include "lab/point.h"
#include "station/catalog.h"

enum {
    LOWEST_PRIORITY = 19,
    MOST_STEPS_BACK = 16,
    FEWEST_FAILED_TRIALS = 3, // with fewer, the curve has run out of errors
};

// A first, quick walk finds the curve. Points that are still uncertain then get more and more.
static const Limits first_limits = {.min_errors = 60, .max_bits = 30000000, .max_seconds = 8.0};
static const double refining_cpu_seconds = 30.0;

// The top of a point's 95% interval over its value: to be drawn, and to be left alone.
static const double widest_drawn = 4.0;
static const double widest_final = 1.6;

// The walk starts this far below the profile's working point, and spans these error rates.
static const double start_below_db = 3.0;
static const double highest_log_ber = -1.1;
static const double lowest_log_ber = -5.3;

// Steps follow the slope, to fall by about this many decades each.
static const double decades_a_step = 0.5;
static const double shortest_step_db = 0.1;
static const double longest_step_db = 2.0;

struct IdealCurve {
    CurveSubject subject; // the thread's, while it runs
    TripleBuffer *curves;
    Thread thread;
    atomic_bool cancel, busy;
};

typedef struct Step {
    double ebn0_db;
    Point point;
} Step;

// The thread's own.
typedef struct Walk {
    IdealCurve *owner;
    Experiment experiment;
    Step steps[CURVE_POINTS]; // by rising Eb/N0
    size_t count;
    Curve curve;
    Error error;
} Walk;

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
    *(Curve *)triple_buffer_draft(self->curves) = *curve;
    triple_buffer_publish(self->curves);
}

static Estimate ber_of(const Step *step) {
    return tally_ber(&step->point.tally);
}

static double log_ber_of(const Step *step) {
    return log10(ber_of(step).value);
}

static double uncertainty_of(const Step *step) {
    return ber_of(step).high / ber_of(step).value;
}

static void publish_walk(Walk *walk) {
    walk->curve.count = 0;
    for (const Step *step = walk->steps; step < walk->steps + walk->count; step++) {
        if (uncertainty_of(step) <= widest_drawn) {
            walk->curve.points[walk->curve.count++] = (CurvePoint){step->ebn0_db, log_ber_of(step)};
        }
    }
    publish(walk->owner, &walk->curve);
}

static bool is_going(const Walk *walk) {
    return !walk->owner->cancel && walk->error.kind == ERROR_NONE;
}

static void simulate_step(Walk *walk, Step *step, Limits limits) {
    const PointPlan plan = {.limits = limits, .cancel = &walk->owner->cancel};
    walk->experiment.ebn0_db = step->ebn0_db;
    point_run(&walk->experiment, &plan, &step->point, &walk->error);
}

// Adds a step at either end. False if it had too few errors, or the walk is over.
static bool extend(Walk *walk, double ebn0_db) {
    if (walk->count == CURVE_POINTS || !is_going(walk)) {
        return false;
    }
    Step step = {.ebn0_db = ebn0_db};
    simulate_step(walk, &step, first_limits);
    if (step.point.tally.failed_trials < FEWEST_FAILED_TRIALS || step.point.tally.bit_errors == 0) {
        return false;
    }
    const bool at_start = walk->count > 0 && ebn0_db < walk->steps[0].ebn0_db;
    if (at_start) {
        memmove(walk->steps + 1, walk->steps, walk->count * sizeof step);
    }
    walk->steps[at_start ? 0 : walk->count] = step;
    walk->count++;
    publish_walk(walk);
    return true;
}

// A waterfall steepens as it falls, so a stride is never much longer than the one before.
static double next_stride(const Walk *walk) {
    const Step *last = &walk->steps[walk->count - 1];
    const double span = walk->count > 1 ? last->ebn0_db - last[-1].ebn0_db : 0.25;
    const double fall = walk->count > 1 ? log_ber_of(last - 1) - log_ber_of(last) : decades_a_step;
    const double stride = span * fmin(decades_a_step / fmax(fall, 0.01), 1.25);
    return CLAMP(stride, shortest_step_db, longest_step_db);
}

static void find_curve(Walk *walk) {
    const double working = walk->experiment.profile->working_ebn0;
    for (int i = 1; i <= MOST_STEPS_BACK && walk->count == 0; i++) {
        extend(walk, working - i * start_below_db);
    }
    for (bool going = walk->count > 0; going;) {
        going = walk->count < MOST_STEPS_BACK && log_ber_of(walk->steps) < highest_log_ber &&
                extend(walk, walk->steps[0].ebn0_db - 1.0);
    }
    // After a stride over the edge of the waterfall, shorter ones are tried.
    for (double scale = 1.0; walk->count > 0 && scale > 0.4;) {
        const Step *last = &walk->steps[walk->count - 1];
        if (log_ber_of(last) < lowest_log_ber) {
            break;
        }
        scale *= extend(walk, last->ebn0_db + scale * next_stride(walk)) ? 1.0 : 0.5;
    }
}

// Each turn doubles the cheapest step that needs it. Rare, deep fades make that worth while.
static void refine_curve(Walk *walk) {
    const double deadline = thread_cpu_seconds() + refining_cpu_seconds;
    while (is_going(walk) && thread_cpu_seconds() < deadline) {
        Step *cheapest = NULL;
        for (Step *step = walk->steps; step < walk->steps + walk->count; step++) {
            const bool settled =
                uncertainty_of(step) <= widest_final ||
                (log_ber_of(step) < lowest_log_ber && uncertainty_of(step) <= widest_drawn);
            if (!settled && (!cheapest || step->point.tally.bits < cheapest->point.tally.bits)) {
                cheapest = step;
            }
        }
        if (!cheapest) {
            return;
        }
        const Limits limits = {
            .max_bits = 2 * cheapest->point.tally.bits,
            .max_seconds = cheapest->point.seconds + first_limits.max_seconds,
        };
        simulate_step(walk, cheapest, limits);
        publish_walk(walk);
    }
}

static void simulate(Walk *walk, Arena *arena) {
    const CurveSubject *subject = &walk->owner->subject;
    const Profile *profile =
        profile_open_for(arena, subject->profile, subject->overrides, subject->override_count,
                         subject->users, &walk->error);
    const ChannelModel *channel =
        profile ? channel_model_open(arena, subject->channel, &walk->error) : NULL;
    if (channel) {
        walk->experiment = experiment_default(profile, channel);
        walk->experiment.channel_names = subject->channel;
        walk->experiment.sync = SYNC_IDEAL;
        find_curve(walk);
        refine_curve(walk);
    }
}

static void *run(void *argument) {
    IdealCurve *self = argument;
    setpriority(PRIO_PROCESS, (id_t)gettid(), LOWEST_PRIORITY); // on Linux, of this thread alone
    Walk walk = {.owner = self};
    Arena *arena = arena_create(&walk.error);
    if (arena) {
        simulate(&walk, arena);
    }
    arena_destroy(arena);
    if (walk.error.kind != ERROR_NONE) {
        log_write(LOG_LEVEL_WARNING, "no ideal curve: %s", walk.error.message);
    }
    walk.curve.finished = true;
    publish_walk(&walk);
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
    TripleBuffer *curves = triple_buffer_create(arena, sizeof(Curve), error);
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
            log_write(LOG_LEVEL_WARNING, "no ideal curve: %s", error.message);
            self->busy = false;
        }
    }
    return triple_buffer_latest(self->curves);
}
