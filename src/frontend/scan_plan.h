// Which signal rates and chirp lengths to search for, and how much work each may take.
#pragma once

#include "frontend/band_scan.h"
#include "modem/format/profile.h"

enum {
    MAX_SCANS = 224,
    MAX_RATIOS = 32,
    NO_RATIO = MAX_RATIOS,
};

// Of the source's sample rate to the signal's.
#define LEAST_RATIO 0.75
#define MOST_RATIO 64.0

// What is known before any sample.
typedef struct SearchSetup {
    const Profile *const *profiles;
    size_t profile_count;
    double source_rate;
    double signal_rate;   // 0 if it is not known
    bool offset_known;    // and then:
    double signal_offset; // from the source's centre, in Hz
    bool live;            // the source does not wait, so the work in each second is bounded
    bool piped;           // likewise, though it may be a file after all, so the bound is wider
    bool own_signal;      // it has one of the profiles and the source's rate
} SearchSetup;

typedef struct PlannedScan {
    ScanShape shape;
    size_t ratio_index; // NO_RATIO if the signal would be too wide to receive
    bool long_shot;     // another profile's chirps, or a rate that nothing states
    double allowance;   // points of FFT for each sample of the source; INFINITY for no limit
} PlannedScan;

typedef struct ScanPlan {
    PlannedScan scans[MAX_SCANS];
    size_t count, long_shots;
    double ratios[MAX_RATIOS];         // the receiver starts at the first
    size_t ratio_count, stated_ratios; // those that the setup or a profile gives come first
} ScanPlan;

// False if the signal's rate is too far from the source's.
bool scan_plan_check(const SearchSetup *setup, Error *error);

bool scan_plan_make(ScanPlan *self, const SearchSetup *setup, Error *error);
