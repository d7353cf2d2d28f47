#include "lab/bench.h"

#include <stdlib.h>

#include "base/clock.h"
#include "lab/point.h"
#include "lab/trial.h"

enum {
    TURNS = 5,
    MAX_PIECES = 4, // timed side by side
    BLOCK_SAMPLES = 8192,
};

typedef struct Timed {
    TimedWork *work;
    void *context;
    double rate; // amount a second, once measured
} Timed;

static int compare_numbers(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double bench_median(double *values, size_t count) {
    qsort(values, count, sizeof *values, compare_numbers);
    return values[count / 2];
}

static double time_turn(const Timed *piece, double seconds) {
    const double start = thread_cpu_seconds();
    double amount = 0.0;
    double elapsed = 0.0;
    while (elapsed <= seconds) {
        piece->work(piece->context, &amount);
        elapsed = thread_cpu_seconds() - start;
    }
    return amount / elapsed;
}

// Gives each piece about `seconds`, in turns, so that a busy machine slows them all alike. A rate
// is the median of its turns.
static void interleave(Timed *pieces, size_t count, double seconds) {
    double rates[MAX_PIECES][TURNS];
    for (size_t turn = 0; turn < TURNS; turn++) {
        for (size_t i = 0; i < count; i++) {
            rates[i][turn] = time_turn(&pieces[i], seconds / TURNS);
        }
    }
    for (size_t i = 0; i < count; i++) {
        pieces[i].rate = bench_median(rates[i], TURNS);
    }
}

typedef struct SweepBench {
    Trials *trials;
    Tally sum;
    Error error;
} SweepBench;

static void run_trial(void *context, double *amount) {
    SweepBench *self = context;
    Tally tally;
    if (trials_run(self->trials, self->sum.trials, &tally, &self->error)) {
        tally_add(&self->sum, &tally);
        *amount += (double)tally.bits;
    }
}

static bool ideal_experiment(Arena *arena, const char *name, Experiment *experiment, Error *error) {
    const Profile *profile = profile_open_in(arena, name, NULL, 0, error);
    const ChannelModel *white = profile ? channel_model_open(arena, "awgn", error) : NULL;
    if (white) {
        *experiment = experiment_default(profile, white);
        experiment->sync = SYNC_IDEAL;
    }
    return white != NULL;
}

static void add_offsets(Experiment *experiment) {
    experiment->sync = SYNC_REAL;
    experiment->carrier_offset = BENCH_CARRIER_OFFSET * experiment->sample_rate;
    experiment->clock_ppm = BENCH_CLOCK_PPM;
}

bool bench_experiment(Arena *arena, const char *profile, Experiment *experiment, Error *error) {
    if (!ideal_experiment(arena, profile, experiment, error)) {
        return false;
    }
    add_offsets(experiment);
    return true;
}

static bool measure_link(Arena *arena, const char *name, double seconds, LinkSpeed *speed,
                         Error *error) {
    Experiment experiment;
    if (!ideal_experiment(arena, name, &experiment, error)) {
        return false;
    }
    SweepBench sweep = {.trials = trials_create(arena, &experiment, error)};
    add_offsets(&experiment);
    LinkBench *link = sweep.trials ? link_bench_create(arena, &experiment, error) : NULL;
    if (!link) {
        return false;
    }
    Timed pieces[] = {{.work = link_bench_transmit, .context = link},
                      {.work = link_bench_receive, .context = link},
                      {.work = link_bench_search, .context = link},
                      {.work = run_trial, .context = &sweep}};
    interleave(pieces, COUNT_OF(pieces), seconds);
    const Profile *profile = experiment.profile;
    *speed = (LinkSpeed){.transmit = pieces[0].rate,
                         .receive = pieces[1].rate,
                         .search = pieces[2].rate,
                         .sweep = pieces[3].rate,
                         .bits_per_sample = profile_budget(profile, profile->users).bits_per_sample,
                         .frame_loss = link_bench_frame_loss(link)};
    if (!(tally_fer(&sweep.sum).value < 0.5)) {
        return error_set(error, ERROR_RUNTIME,
                         "%s: the ideal receiver lost most frames at profile.working_ebn0", name);
    }
    return link_bench_check(link, error);
}

bool bench_link(const char *profile, double seconds, LinkSpeed *speed, Error *error) {
    Arena *arena = arena_create(error);
    const bool ok = arena && measure_link(arena, profile, seconds, speed, error);
    arena_destroy(arena);
    return ok;
}

typedef struct ChannelBench {
    Channel *channel;
    cf32 *in, *out;
} ChannelBench;

static void run_channel(void *context, double *amount) {
    const ChannelBench *self = context;
    for (size_t block = 0; block < 16; block++) {
        *amount += (double)channel_process(self->channel, self->in, BLOCK_SAMPLES, self->out);
    }
}

static bool measure_channel(Arena *arena, const char *names, double seconds, double *rate,
                            Error *error) {
    const ChannelSetup setup = {.model = channel_model_open(arena, names, error),
                                .sample_rate = 20e6,
                                .signal_power = 1.0,
                                .noise_power = 0.1,
                                .carrier_offset = NAN,
                                .clock_ppm = NAN};
    ChannelBench bench = {.channel = setup.model ? channel_create(arena, &setup, error) : NULL,
                          .in = ARENA_NEW(arena, cf32, BLOCK_SAMPLES),
                          .out = ARENA_NEW(arena, cf32, channel_output_limit(BLOCK_SAMPLES))};
    if (!bench.channel || !arena_ok(arena, error)) {
        return false;
    }
    for (size_t n = 0; n < BLOCK_SAMPLES; n++) {
        bench.in[n] = phasor(0.1 * (double)n);
    }
    Timed piece = {.work = run_channel, .context = &bench};
    interleave(&piece, 1, seconds);
    *rate = piece.rate;
    return true;
}

bool bench_channel(const char *names, double seconds, double *rate, Error *error) {
    Arena *arena = arena_create(error);
    const bool ok = arena && measure_channel(arena, names, seconds, rate, error);
    arena_destroy(arena);
    return ok;
}

static bool sweep_rate(const Experiment *experiment, unsigned threads, double seconds, double *rate,
                       Error *error) {
    Point point = {0};
    const bool ok = point_run(
        experiment, &(PointPlan){.limits.max_seconds = seconds, .threads = threads}, &point, error);
    *rate = (double)point.tally.bits / point.seconds;
    return ok;
}

bool bench_sweep_scaling(const char *profile, unsigned threads, double seconds, double *ratio,
                         Error *error) {
    Arena *arena = arena_create(error);
    Experiment experiment;
    bool ok = arena && ideal_experiment(arena, profile, &experiment, error);
    double ratios[TURNS] = {0};
    for (size_t turn = 0; ok && turn < TURNS; turn++) {
        double alone = 0.0;
        ok = sweep_rate(&experiment, 1, seconds, &alone, error) &&
             sweep_rate(&experiment, threads, seconds, &ratios[turn], error);
        ratios[turn] /= alone;
    }
    *ratio = bench_median(ratios, TURNS);
    arena_destroy(arena);
    return ok;
}
