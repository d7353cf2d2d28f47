// Times weft beside other libraries in one run, and prints the ratios.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "contest.h"
#include "dsp/fft.h"
#include "dsp/simd.h"

typedef struct Row {
    const char *job, *peer, *unit;
    ContestSetup *setup;
    const char *profile;
} Row;

static const Row rows[] = {
    {"mccdma receiver", "liquid OFDM 1024", "MS/s", ofdm_receivers, "mccdma"},
    {"mccdma transmitter", "liquid OFDM 1024", "MS/s", ofdm_transmitters, "mccdma"},
    {"pcss-r2 receiver", "liquid flexframe", "MS/s", frame_receivers, "pcss-r2"},
    {"dscdma-turbo4 receiver", "liquid flexframe", "MS/s", frame_receivers, "dscdma-turbo4"},
    {"cdma4d-ra receiver", "liquid flexframe", "MS/s", frame_receivers, "cdma4d-ra"},
    {"sccpm-2rc receiver, payload", "liquid flexframe", "Mbit/s", payload_receivers, "sccpm-2rc"},
    {"Idle search, chirp of 512", "liquid flexframe", "MS/s", idle_searches, "mccdma"},
    {"Idle search, chirp of 4096", "liquid flexframe", "MS/s", idle_searches, "cdma4d-ra"},
    {"Viterbi K=7, 32 frames a call", "VOLK", "Mbit/s", viterbi_7},
    {"Viterbi K=7, 1 frame a call", "VOLK", "Mbit/s", viterbi_7_alone},
    {"Viterbi K=9", "libfec", "Mbit/s", viterbi_9},
#ifdef PEERS_HAVE_ITPP
    {"Turbo, 400 bits, 6 iterations", "IT++", "Mbit/s", turbo_decoders},
    {"LDPC (256,64), early stop", "IT++", "Mbit/s", ldpc_decoders},
#endif
    {"Emulator, AWGN", "liquid channel", "MS/s", noise_channels},
    {"Mixer", "VOLK rotator", "MS/s", mixers},
    {"Clock-offset resampler", "liquid resamp", "MS/s", resamplers},
};

static bool run_row(Arena *arena, const Row *row, double seconds, Error *error) {
    Contest contest;
    if (!row->setup(arena, row->profile, &contest, error)) {
        return false;
    }
    Timed timed[] = {{contest.ours.work, contest.ours.context},
                     {contest.theirs.work, contest.theirs.context}};
    bench_interleave(timed, COUNT_OF(timed), seconds);
    const bool ours_worked = contest.ours.worked(contest.ours.context);
    if (!ours_worked || !contest.theirs.worked(contest.theirs.context)) {
        return error_set(error, ERROR_RUNTIME, "%s gave wrong results",
                         ours_worked ? row->peer : "weft");
    }
    const double ours = 1e-6 * timed[0].rate * contest.ours.units;
    const double theirs = 1e-6 * timed[1].rate * contest.theirs.units;
    printf("%-30s %8.1f  %-17s %8.2f  %-7s %7.1f\n", row->job, ours, row->peer, theirs, row->unit,
           ours / theirs);
    fflush(stdout);
    return true;
}

int main(int argc, char **argv) {
    Error error;
    double seconds = 1.0;
    if (argc > 1 && (!parse_quantity(argv[1], "s", &seconds, &error) || seconds <= 0.0)) {
        fputs("usage: weft-peers [SECONDS [WORD]]\n", stderr);
        return 2;
    }
    fft_make_planner_thread_safe();
    printf("One core, %s.\n%-30s %8s  %-17s %8s  %-7s %7s\n", simd_name(simd_level()), "job",
           "weft", "peer", "", "unit", "ratio");
    int status = EXIT_SUCCESS;
    for (const Row *row = rows; row < rows + COUNT_OF(rows); row++) {
        if (argc > 2 && !strstr(row->job, argv[2])) {
            continue;
        }
        Arena *arena = arena_create(&error);
        if (!arena || !run_row(arena, row, seconds, &error)) {
            fprintf(stderr, "%s: %s\n", row->job, error.message);
            status = EXIT_FAILURE;
        }
        arena_destroy(arena);
    }
    return status;
}
