// weft's transmitter and idle search, against liquid-dsp's framers.
#include "contest.h"
#include "process.h"

static bool weft_worked(void *context) {
    Error error;
    link_bench_receive(context, &(double){0});
    return link_bench_check(context, &error);
}

static bool enter(Arena *arena, TimedWork *work, const char *liquid_job, Contest *contest,
                  Error *error) {
    Experiment experiment;
    LinkBench *bench = bench_experiment(arena, contest->profile, &experiment, error)
                           ? link_bench_create(arena, &experiment, error)
                           : NULL;
    contest->ours = (Entrant){work, bench, weft_worked, 1.0};
    return bench && enter_solo(arena, PEERS_LIQUID_SOLO, liquid_job, &contest->theirs, error);
}

bool transmitter_and_ofdm(Arena *arena, Contest *contest, Error *error) {
    return enter(arena, link_bench_transmit, "ofdm-transmitter", contest, error);
}

bool search_and_ofdm(Arena *arena, Contest *contest, Error *error) {
    return enter(arena, link_bench_search, "ofdm-search", contest, error);
}

bool search_and_flexframe(Arena *arena, Contest *contest, Error *error) {
    return enter(arena, link_bench_search, "flexframe-search", contest, error);
}
