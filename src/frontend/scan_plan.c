#include "frontend/scan_plan.h"

#include "modem/format/burst.h"

// Points of FFT in each second of signal. A core does about 120 million.
#define LIVE_WORK 10e6
#define BUSY_LIVE_WORK 2e6 // beside a receiver that searches for many chirp lengths itself
#define PIPE_WORK 25e6
#define LONG_SHOT_WORK 3e6
#define LIVE_LONG_SHOT_WORK 0.5e6

#define WIDEST_LONG_SHOT 10.5
#define LEAST_OVERFLOW_RATIO 0.125

enum {
    USUAL_CHIRP_LENGTHS = 512 | 1024 | 4096,
    LARGEST_BLOCK = 1 << 22,
    LARGEST_LONG_SHOT_BLOCK = 1 << 19,
};

// Rates at which people run transmitters and recorders.
static const double usual_rates[] = {250e3, 500e3, 1e6,   1.024e6, 1.8e6, 1.92e6, 2e6,  2.048e6,
                                     2.4e6, 2.5e6, 3.2e6, 4e6,     5e6,   8e6,    10e6, 20e6};

static void add_ratio(ScanPlan *self, double ratio, double most) {
    bool wanted = ratio >= LEAST_RATIO && ratio <= most && self->ratio_count < MAX_RATIOS;
    for (size_t i = 0; i < self->ratio_count; i++) {
        wanted &= fabs(self->ratios[i] / ratio - 1.0) > 1e-6;
    }
    if (wanted) {
        self->ratios[self->ratio_count++] = ratio;
    }
}

static void choose_ratios(ScanPlan *self, const SearchSetup *setup) {
    const bool open = setup->signal_rate == 0.0 && !setup->own_signal;
    add_ratio(self, setup->signal_rate > 0.0 ? setup->source_rate / setup->signal_rate : 1.0,
              MOST_RATIO);
    for (size_t i = 0; open && i < setup->profile_count; i++) {
        add_ratio(self, setup->source_rate / setup->profiles[i]->sample_rate, MOST_RATIO);
    }
    self->stated_ratios = self->ratio_count;
    // Either the transmitter ran at another rate, or the source does not have the one stated.
    for (size_t i = 0; open && i < COUNT_OF(usual_rates); i++) {
        add_ratio(self, setup->source_rate / usual_rates[i], WIDEST_LONG_SHOT);
        if (!setup->live) {
            add_ratio(self, usual_rates[i] / setup->profiles[0]->sample_rate, WIDEST_LONG_SHOT);
        }
    }
}

static void add_scans(ScanPlan *self, const SearchSetup *setup, double ratio, size_t ratio_index,
                      size_t lengths, bool long_shot) {
    const double offset = setup->offset_known ? setup->signal_offset / setup->source_rate : NAN;
    const size_t largest = long_shot ? LARGEST_LONG_SHOT_BLOCK : LARGEST_BLOCK;
    for (size_t length = MIN_CHIRP_SAMPLES; length <= MAX_CHIRP_SAMPLES; length *= 2) {
        const ScanShape shape = scan_shape(ratio, length, offset);
        if (lengths & length && shape.block_samples <= largest && self->count < MAX_SCANS) {
            self->scans[self->count++] = (PlannedScan){shape, ratio_index, long_shot, INFINITY};
            self->long_shots += long_shot;
        }
    }
}

// A signal that overflows the band cannot be received, but its chirps show that it is there.
static void add_overflow_scans(ScanPlan *self, const SearchSetup *setup, size_t lengths) {
    const double own = setup->source_rate / setup->profiles[0]->sample_rate;
    add_scans(self, setup, 0.5, NO_RATIO, lengths, true);
    add_scans(self, setup, 0.25, NO_RATIO, lengths, true);
    if (own < LEAST_RATIO && own >= LEAST_OVERFLOW_RATIO && own != 0.5 && own != 0.25) {
        add_scans(self, setup, own, NO_RATIO, lengths & USUAL_CHIRP_LENGTHS, true);
    }
}

static void share_work(ScanPlan *self, const SearchSetup *setup, size_t lengths) {
    const double live_work = __builtin_popcountll(lengths) > 2 ? BUSY_LIVE_WORK : LIVE_WORK;
    const double long_shot_work = setup->live ? LIVE_LONG_SHOT_WORK : LONG_SHOT_WORK;
    const bool bounded = setup->piped || (setup->signal_rate > 0.0 && setup->offset_known);
    const double work = setup->live ? live_work : bounded ? PIPE_WORK : INFINITY;
    for (PlannedScan *scan = self->scans; scan < self->scans + self->count; scan++) {
        if (scan->long_shot) {
            scan->allowance = long_shot_work / setup->source_rate / (double)self->long_shots;
        } else {
            scan->allowance = work / setup->source_rate / (double)(self->count - self->long_shots);
        }
    }
}

bool scan_plan_check(const SearchSetup *setup, Error *error) {
    const double ratio = setup->signal_rate > 0.0 ? setup->source_rate / setup->signal_rate : 1.0;
    return (ratio >= LEAST_RATIO && ratio <= MOST_RATIO) ||
           error_set(error, ERROR_INPUT, "must be from %.8g to %.8g at this sample rate",
                     setup->source_rate / MOST_RATIO, setup->source_rate / LEAST_RATIO);
}

bool scan_plan_make(ScanPlan *self, const SearchSetup *setup, Error *error) {
    if (!scan_plan_check(setup, error)) {
        return false;
    }
    *self = (ScanPlan){.count = 0};
    choose_ratios(self, setup);
    size_t lengths = 0;
    for (size_t i = 0; i < setup->profile_count; i++) {
        lengths |= setup->profiles[i]->chirp_samples;
    }
    for (size_t i = 0; i < self->ratio_count; i++) {
        const bool stated = i < self->stated_ratios;
        add_scans(self, setup, self->ratios[i], i, lengths, !stated);
        if (stated && !setup->own_signal) {
            add_scans(self, setup, self->ratios[i], i, USUAL_CHIRP_LENGTHS & ~lengths, true);
        }
    }
    if (!setup->own_signal) {
        add_overflow_scans(self, setup, lengths);
    }
    share_work(self, setup, lengths);
    return true;
}
