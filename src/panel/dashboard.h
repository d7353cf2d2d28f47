// All that the panel shows: the latest report, and what it remembers of earlier ones.
#pragma once

#include "base/log.h"
#include "dsp/spectrum.h"
#include "lab/tally.h"
#include "panel/ideal_curve.h"
#include "station/advice.h"
#include "station/session.h"

enum {
    HISTORY_STEPS = 120,
    LOG_LINES = 64,
};

#define HISTORY_STEP_SECONDS 0.5

// Error rates over one step of time; NAN where nothing was counted.
typedef struct HistoryStep {
    double ber, channel_ber;
} HistoryStep;

typedef struct Dashboard {
    Report report;
    const Scope *scope; // NULL without a receiver
    Spectrum *spectrum;
    const Curve *curve;

    Estimate ber;            // since the counts started, with its interval
    double tx_load, rx_load; // of the last seconds
    Diagnosis diagnosis;     // likewise

    HistoryStep history[HISTORY_STEPS]; // oldest first
    LogLine log[LOG_LINES];             // newest first
    size_t log_count;
    double log_time; // when its newest line came

    // What the above are worked out from. Only the numbers in the reports stay valid.
    IdealCurve *ideal;
    Tally tally;
    Report step_start, older, old;
    uint64_t scope_serial;
} Dashboard;

Dashboard *dashboard_create(Arena *arena, Error *error);

// `frozen` keeps the figures and pictures as they are.
void dashboard_update(Dashboard *self, Session *session, bool frozen);

// To be called when the session has been given a new config.
void dashboard_restart(Dashboard *self, Session *session);

// The true Eb/N0 where the emulator knows it, and otherwise the estimate.
double dashboard_ebn0(const Dashboard *self);
