#include "support/curve.h"

Tally measure_point(const char *experiment, double ebn0_db, uint64_t bits) {
    Error error;
    Arena *arena = arena_create(&error);
    Experiment parsed;
    assert_ok(arena && experiment_parse(arena, experiment, &parsed, &error), error);
    parsed.ebn0_db = ebn0_db;
    Point point = {0};
    assert_ok(point_run(&parsed, &(PointPlan){.limits.max_bits = bits}, &point, &error), error);
    arena_destroy(arena);
    const Tally tally = point.tally;
    print_message("%-60s %5.2f dB: BER %.3g, frames lost %.3g\n", experiment, ebn0_db,
                  tally_ber(&tally).value, tally_fer(&tally).value);
    return tally;
}
