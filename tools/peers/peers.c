// Times weft beside other libraries and its own release in one run, and prints the ratios.
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "contest.h"
#include "dsp/fft.h"
#include "dsp/simd.h"
#include "process.h"
#include "quoted.h"

enum {
    LEAST_ROUNDS = 3,
    MOST_ROUNDS = 9,
    SLOW_ROW = 20, // times SECONDS, after which a row takes no more rounds than it must
};

typedef struct Row {
    const char *job, *peer, *unit;
    ContestSetup *setup;
    const char *profile;
    const Quote *quotes;
} Row;

static const char ofdm[] = "liquid OFDM 1024";
static const char flexframe[] = "liquid flexframe";
static const char release[] = "the release";

static const Row rows[] = {
    {"mccdma, whole rx", ofdm, "MS/s", rx_and_ofdm, "mccdma"},
    {"pcss-r2, whole rx", flexframe, "MS/s", rx_and_flexframe, "pcss-r2"},
    {"dscdma-turbo4, whole rx", flexframe, "MS/s", rx_and_flexframe, "dscdma-turbo4"},
    {"cdma4d-ra, whole rx", flexframe, "MS/s", rx_and_flexframe, "cdma4d-ra"},
    {"sccpm-2rc, whole rx", flexframe, "MS/s", rx_and_flexframe, "sccpm-2rc"},
    {"sccpm-best, whole rx", release, "MS/s", rx_and_release, "sccpm-best"},
    {"mccdma-best, whole rx", release, "MS/s", rx_and_release, "mccdma-best"},
    {"mccdma transmitter", ofdm, "MS/s", transmitter_and_ofdm, "mccdma"},
    {"Idle search, chirp of 512", ofdm, "MS/s", search_and_ofdm, "mccdma"},
    {"Idle search, chirp of 4096", ofdm, "MS/s", search_and_ofdm, "cdma4d-ra"},
    {"Idle search, chirp of 512", flexframe, "MS/s", search_and_flexframe, "mccdma"},
    {"Viterbi K=7, 32 frames a call", "VOLK", "Mbit/s", viterbi_7},
    {"Viterbi K=7, 1 frame a call", "VOLK", "Mbit/s", viterbi_7_alone},
    {"Viterbi K=9", "libfec", "Mbit/s", viterbi_9},
    {"Turbo, 400 bits, 6 iterations", release, "Mbit/s", short_turbo_and_release,
     .quotes = short_turbo_quotes},
    {"Turbo, 6144 bits, 6 iterations", release, "Mbit/s", long_turbo_and_release,
     .quotes = long_turbo_quotes},
    {"LDPC (256,64), early stop", release, "Mbit/s", ldpc_and_release, .quotes = ldpc_quotes},
#ifdef PEERS_HAVE_ITPP
    {"Turbo, 400 bits, 6 iterations", "IT++", "Mbit/s", turbo_and_itpp},
    {"LDPC (256,64), early stop", "IT++", "Mbit/s", ldpc_and_itpp},
#endif
    {"Emulator, AWGN", "liquid channel", "MS/s", noise_channels},
    {"Mixer", "VOLK rotator", "MS/s", mixers},
    {"Clock-offset resampler", "liquid resamp", "MS/s", resamplers},
};

typedef struct Run {
    double seconds;
    const char *word;
    bool has_release, failed;
} Run;

typedef struct Speeds {
    double ours, theirs;
} Speeds;

static int compare_ratios(const void *first, const void *second) {
    const Speeds *a = first;
    const Speeds *b = second;
    return (a->ours / a->theirs > b->ours / b->theirs) -
           (a->ours / a->theirs < b->ours / b->theirs);
}

static bool time_side(const Entrant *entrant, const char *name, double seconds, double *speed,
                      Error *error) {
    Error cause = {0};
    return entrant_turn(entrant, seconds / MOST_ROUNDS, speed, &cause) ||
           error_set(error, ERROR_RUNTIME, "%s: %s", name, cause.message);
}

// A shared machine changes its speed from second to second, so only the two turns of one round are
// compared. The result is the round with the median ratio.
static bool time_row(Arena *arena, const Row *row, double seconds, Speeds *median, Error *error) {
    Contest contest = {.profile = row->profile, .scale = seconds};
    if (!row->setup(arena, &contest, error)) {
        return false;
    }
    const double deadline = wall_seconds() + SLOW_ROW * seconds;
    Speeds rounds[MOST_ROUNDS];
    size_t count = 0;
    for (; count < MOST_ROUNDS &&
           (count < LEAST_ROUNDS || count % 2 == 0 || wall_seconds() < deadline);
         count++) {
        if (!time_side(&contest.ours, "weft", seconds, &rounds[count].ours, error) ||
            !time_side(&contest.theirs, row->peer, seconds, &rounds[count].theirs, error)) {
            return false;
        }
    }
    qsort(rounds, count, sizeof *rounds, compare_ratios);
    *median = rounds[count / 2];
    return true;
}

static bool is_picked(const Run *run, const Row *row) {
    return strstr(row->job, run->word) || strstr(row->peer, run->word);
}

// Returns weft's speed over the peer's, or NAN if the row was not timed.
static double run_row(Run *run, const Row *row) {
    if (!is_picked(run, row) || (row->peer == release && !run->has_release)) {
        return NAN;
    }
    Error error = {0};
    Speeds speeds = {NAN, NAN};
    Arena *arena = arena_create(&error);
    if (arena && time_row(arena, row, run->seconds, &speeds, &error)) {
        printf("%-32s %8.1f  %-17s %8.2f  %-7s %7.2f\n", row->job, 1e-6 * speeds.ours, row->peer,
               1e-6 * speeds.theirs, row->unit, speeds.ours / speeds.theirs);
        fflush(stdout);
    } else {
        fprintf(stderr, "%s: %s\n", row->job, error.message);
        run->failed = true;
    }
    arena_destroy(arena);
    return speeds.ours / speeds.theirs;
}

static void run_rows(Run *run) {
    double ratios[COUNT_OF(rows)];
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        ratios[i] = run_row(run, &rows[i]);
    }
    size_t quoted = 0;
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        if (rows[i].quotes && is_picked(run, &rows[i])) {
            if (quoted++ == 0) {
                print_quotes_heading();
            }
            print_quotes(rows[i].job, rows[i].quotes, ratios[i]);
        }
    }
}

static void run_release_profiles(Run *run) {
    glob_t files;
    if (glob(PEERS_RELEASE "/profiles/*.ini", 0, NULL, &files) != 0) {
        run->failed = true;
        return;
    }
    for (size_t i = 0; i < files.gl_pathc; i++) {
        char *name = strrchr(files.gl_pathv[i], '/') + 1;
        name[strlen(name) - strlen(".ini")] = '\0';
        char job[64];
        snprintf(job, sizeof job, "%s, whole rx", name);
        run_row(run, &(Row){job, release, "MS/s", rx_and_release, name});
    }
    globfree(&files);
}

static bool print_heading(const Run *run, Error *error) {
    Outcome version;
    if (!process_run((const char *[]){PEERS_LIQUID_SOLO, NULL}, &version, error)) {
        return false;
    }
    printf("One core, %s; CPU time, in the round with the median ratio.\nliquid-dsp is %s, %s.\n",
           simd_name(simd_level()), version.last_line, PEERS_LIQUID_ORIGIN);
    puts(run->has_release ? "The release is commit c1de749."
                          : "The release is not built, so its rows are skipped.");
    printf("\n%-32s %8s  %-17s %8s  %-7s %7s\n", "job", "weft", "peer", "", "unit", "ratio");
    return fflush(stdout) == 0;
}

int main(int argc, char **argv) {
    const bool profiles = argc > 1 && strcmp(argv[1], "--profiles") == 0;
    argc -= profiles;
    argv += profiles;
    Error error = {0};
    Run run = {.seconds = 1.0,
               .word = argc > 2 ? argv[2] : "",
               .has_release =
                   access(RELEASE_WEFT, X_OK) == 0 && access(PEERS_RELEASE_SOLO, X_OK) == 0};
    if (argc > 3 ||
        (argc > 1 && (!parse_quantity(argv[1], "s", &run.seconds, &error) || run.seconds <= 0.0))) {
        fputs("usage: weft-peers [--profiles] [SECONDS [WORD]]\n", stderr);
        return 2;
    }
    fft_make_planner_thread_safe();
    if (!print_heading(&run, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    (profiles ? run_release_profiles : run_rows)(&run);
    return run.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
