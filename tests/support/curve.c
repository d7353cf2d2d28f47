#include "support/curve.h"

Tally measure_point(const char *experiment, double ebn0_db, uint64_t bits) {
    Error error;
    Tally tally;
    assert_ok(point_measure(experiment, ebn0_db, (Limits){.max_bits = bits}, &tally, &error),
              error);
    print_message("%-60s %5.2f dB: BER %.3g, frames lost %.3g\n", experiment, ebn0_db,
                  tally_ber(&tally).value, tally_fer(&tally).value);
    return tally;
}
