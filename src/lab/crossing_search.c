#include "lab/crossing_search.h"

enum {
    MAX_HALVINGS = 5 // of the step
};

static const double first_effort = 3.0;
static const double effort_growth = 1.4;
static const double reach = 25.0;       // dB from the start, beyond which the search gives up
static const double widest_fall = 3.0;  // of the BER between neighbouring points
static const double usual_burst = 20.0; // bit errors, until it is measured

typedef struct Walk {
    const CrossingSearch *search;
    double effort;              // bursts of errors expected at the wanted BER
    double burst, burst_frames; // bit and frame errors that come together, above the wanted BER
    bool over;                  // cancelled, failed or out of reach
    Error *error;
    bool failed;
} Walk;

// Returns whether the BER there is at least the wanted one.
static bool measure(Walk *walk, double level) {
    const CrossingSearch *search = walk->search;
    if (walk->over) {
        return false;
    }
    const Limits limits = {.min_errors = (uint64_t)(2.0 * walk->effort * walk->burst_frames),
                           .max_bits =
                               (uint64_t)fmin(walk->effort * walk->burst / search->ber, 1e18)};
    Point point;
    walk->failed =
        !search->measure(search->context, rint(1e6 * level) / 1e6, limits, &point, walk->error);
    walk->over = walk->failed || point.stop == STOP_NONE || fabs(level - search->start) > reach;
    if (walk->over || !(tally_ber_with_missed(&point.tally).value >= search->ber)) {
        return false;
    }
    walk->burst = tally_burst_size(&point.tally);
    walk->burst_frames = fmax(1.0, walk->burst / tally_errors_per_frame(&point.tally));
    return true;
}

// Walks from the start until there is a point on either side of the crossing.
static void bracket(Walk *walk) {
    const CrossingSearch *search = walk->search;
    const bool too_low = measure(walk, search->start);
    const double step = too_low ? search->step : -search->step;
    for (double level = search->start + step; !walk->over && measure(walk, level) == too_low;) {
        level += step;
    }
}

// Between points that are far apart, the curve's unknown bend would make up most of the interval.
static bool is_too_coarse(double pitch, Crossing found) {
    const double fall = found.slope * pitch;
    return fall > log(widest_fall) || fall * pitch > found.level.high - found.level.low;
}

// Levels lie on a grid, so that each round adds to the points of the last. The lowest of the three
// is cheap, and gives the slope.
static void close_in(Walk *walk, Crossing found) {
    const CrossingSearch *search = walk->search;
    double pitch = search->step;
    for (int i = 0; i < MAX_HALVINGS && is_too_coarse(pitch, found); i++) {
        pitch /= 2.0;
    }
    const double below = floor((found.level.value - search->start) / pitch);
    for (int i = -1; i <= 1; i++) {
        measure(walk, search->start + (below + i) * pitch);
    }
    if (isinf(found.level.high)) { // only a point well past the crossing rules out a floor
        const double steps = ceil((found.level.value - search->start) / search->step) + 1.0;
        measure(walk, search->start + steps * search->step);
    }
}

bool crossing_search(const CrossingSearch *search, Error *error) {
    Walk walk = {.search = search,
                 .effort = first_effort,
                 .burst = usual_burst,
                 .burst_frames = 1.0,
                 .error = error};
    while (!walk.over) {
        const Crossing found = crossing_fit(search->results, search->config, search->ber);
        if (isnan(found.level.value)) {
            bracket(&walk);
        } else if (found.level.high - found.level.low <= 2.0 * search->tolerance) {
            break;
        } else {
            close_in(&walk, found);
        }
        walk.effort *= effort_growth;
    }
    return !walk.failed;
}
