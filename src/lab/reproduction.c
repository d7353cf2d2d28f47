#include "lab/reproduction.h"

#include "base/clock.h"
#include "lab/crossing_search.h"
#include "lab/theory.h"

enum {
    QUICK_FRAME_ERRORS = 200,
    FULL_FRAME_ERRORS = 600,
    ROUNDS = 3,
};

static const double quick_tolerance = 0.06; // dB
static const double full_tolerance = 0.035;

// One curve at one BER, or at one Eb/N0.
typedef struct Task {
    size_t curve;
    double ber, ebn0_db; // one of them is NAN
} Task;

struct Reproduction {
    ReproductionSetup setup;
    Experiment experiments[MAX_CLAIM_CURVES];
    json_t *configs[MAX_CLAIM_CURVES];
    Task tasks[MAX_CLAIMS * MAX_CLAIM_TERMS];
    size_t task_count;
    double start, task_deadline;
    size_t running; // the curve of the present task
    atomic_bool stop_task;
};

const char *verdict_name(Verdict verdict) {
    static const char *const names[] = {"not resolved", "holds", "does not hold"};
    return names[verdict];
}

Verdict claim_verdict(const Claim *claim, Estimate measured) {
    if (measured.high < claim->low || measured.low > claim->high) {
        return VERDICT_FAILS;
    }
    return (isnan(claim->low) || measured.low >= claim->low) &&
                   (isnan(claim->high) || measured.high <= claim->high)
               ? VERDICT_HOLDS
               : VERDICT_OPEN;
}

Reproduction *reproduction_create(Arena *arena, const ReproductionSetup *setup, Error *error) {
    Reproduction *self = ARENA_NEW(arena, Reproduction, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->setup = *setup;
    for (size_t i = 0; i < setup->file->curve_count; i++) {
        const ClaimCurve *curve = &setup->file->curves[i];
        Experiment *experiment = &self->experiments[i];
        if (!experiment_parse(arena, curve->run ? curve->run : "", experiment, error)) {
            error_prefix(error, "%s: [curve %s]", setup->file->name, curve->name);
            return NULL;
        }
        experiment->sync = setup->sync == SYNC_REAL ? SYNC_REAL : experiment->sync;
        experiment->seed = setup->seed;
        self->configs[i] = journal_add_curve(setup->journal, experiment,
                                             &(Variation){"curve", curve->name}, 1, error);
        if (!self->configs[i]) {
            return NULL;
        }
    }
    return self;
}

static double ber_of(const Reproduction *self, const Claim *claim) {
    return self->setup.full || isnan(claim->quick_ber) || isnan(claim->ber) ? claim->ber
                                                                            : claim->quick_ber;
}

// In dB for a claim at one BER; as the logarithm of the BER for one at one Eb/N0.
static Estimate term_value(const Reproduction *self, const Claim *claim, const ClaimTerm *term) {
    const double ber = ber_of(self, claim);
    if (!term->curve) {
        const double level = term->is_bpsk ? theory_bpsk_level(ber) : term->number;
        const double rate = term->is_bpsk ? theory_bpsk(claim->ebn0_db) : term->number;
        const double value = isnan(ber) ? log(rate) : level;
        return (Estimate){value, value, value};
    }
    const ResultSet *set = journal_results(self->setup.journal);
    json_t *config = self->configs[term->curve - self->setup.file->curves];
    if (!isnan(ber)) {
        return crossing_fit(set, config, ber).level;
    }
    const Result *result = result_set_find(
        set, &(Result){.config = config, .ebn0_db = claim->ebn0_db, .shard = {0, 1}});
    if (!result || result->point.tally.trials == 0) {
        return (Estimate){NAN, -INFINITY, INFINITY};
    }
    const Estimate rate = tally_ber_with_missed(&result->point.tally);
    return (Estimate){rate.value > 0.0 ? log(rate.value) : NAN, log(rate.low), log(rate.high)};
}

Finding reproduction_finding(const Reproduction *self, const Claim *claim) {
    Estimate sum = {0};
    for (const ClaimTerm *term = claim->terms; term < claim->terms + claim->term_count; term++) {
        const Estimate part = term_value(self, claim, term);
        sum = estimate_add(sum, term->sign < 0.0 ? estimate_negate(part) : part);
    }
    if (isnan(claim->ber)) {
        sum = (Estimate){exp(sum.value), exp(sum.low), exp(sum.high)};
    }
    return (Finding){sum, ber_of(self, claim), claim_verdict(claim, sum)};
}

static void add_tasks(Reproduction *self, const Claim *claim) {
    for (const ClaimTerm *term = claim->terms; term < claim->terms + claim->term_count; term++) {
        if (!term->curve) {
            continue;
        }
        const Task task = {(size_t)(term->curve - self->setup.file->curves), ber_of(self, claim),
                           claim->ebn0_db};
        bool listed = false;
        for (const Task *other = self->tasks; other < self->tasks + self->task_count; other++) {
            listed |= other->curve == task.curve &&
                      (other->ber == task.ber || other->ebn0_db == task.ebn0_db);
        }
        if (!listed) {
            self->tasks[self->task_count++] = task;
        }
    }
}

static bool is_cancelled(const Reproduction *self) {
    return self->setup.cancel && atomic_load(self->setup.cancel);
}

static bool watch_time(void *context, const Point *point, Error *error) {
    (void)point;
    (void)error;
    Reproduction *self = context;
    const double now = wall_seconds();
    atomic_store(&self->stop_task, now > self->task_deadline || is_cancelled(self));
    if (self->setup.progress) {
        self->setup.progress(self->setup.context, &self->setup.file->curves[self->running],
                             (now - self->start) / self->setup.seconds);
    }
    return true;
}

static bool measure_point(void *context, double ebn0_db, Limits limits, Point *point,
                          Error *error) {
    Reproduction *self = context;
    const PointPlan plan = {.limits = limits,
                            .threads = self->setup.threads,
                            .cancel = &self->stop_task,
                            .progress = watch_time,
                            .context = self};
    Experiment experiment = self->experiments[self->running];
    experiment.ebn0_db = ebn0_db;
    Result result;
    const bool ok = journal_measure(self->setup.journal, &experiment, self->configs[self->running],
                                    &plan, &result, error);
    *point = result.point;
    return ok;
}

// `strictness` divides the width of the interval that is aimed for.
static bool run_task(Reproduction *self, const Task *task, double strictness, Error *error) {
    const ReproductionSetup *setup = &self->setup;
    self->running = task->curve;
    atomic_store(&self->stop_task, false);
    if (isnan(task->ber)) {
        const double errors = setup->full ? FULL_FRAME_ERRORS : QUICK_FRAME_ERRORS;
        const Limits limits = {.min_errors = (uint64_t)(errors * strictness * strictness)};
        return measure_point(self, task->ebn0_db, limits, &(Point){0}, error);
    }
    const ClaimCurve *curve = &setup->file->curves[task->curve];
    const CrossingSearch search = {.results = journal_results(setup->journal),
                                   .config = self->configs[task->curve],
                                   .measure = measure_point,
                                   .context = self,
                                   .ber = task->ber,
                                   .start = curve->start,
                                   .step = curve->step,
                                   .tolerance = (setup->full ? full_tolerance : quick_tolerance) /
                                                strictness};
    return crossing_search(&search, error);
}

// The first round measures everything. Later ones give what time is left to the open claims.
bool reproduction_run(Reproduction *self, Error *error) {
    static const double time_gone[ROUNDS] = {0.6, 0.85, 1.0};
    const ClaimFile *file = self->setup.file;
    self->start = wall_seconds();
    for (size_t round = 0; round < ROUNDS; round++) {
        self->task_count = 0;
        for (const Claim *claim = file->claims; claim < file->claims + file->claim_count; claim++) {
            if (round == 0 || reproduction_finding(self, claim).verdict == VERDICT_OPEN) {
                add_tasks(self, claim);
            }
        }
        const double deadline = self->start + time_gone[round] * self->setup.seconds;
        for (size_t i = 0; i < self->task_count && !is_cancelled(self); i++) {
            const double now = wall_seconds();
            self->task_deadline = now + (deadline - now) / (double)(self->task_count - i);
            if (now < self->start + self->setup.seconds &&
                !run_task(self, &self->tasks[i], 1.0 + 0.5 * (double)round, error)) {
                return false;
            }
        }
    }
    return true;
}
