// Chooses the modes for one direction of a link, from the SNR that the peer reports and the frames
// that it loses.
#pragma once

#include "mac/two_way/ladder.h"

enum {
    ADAPTIVE = -1
};

typedef struct RungRecord {
    double required_db; // the reported SNR from which the rung is used
    double delivery;    // the share of frames that arrived when the SNR should have sufficed
    double judged_db;   // the SNR at which that was seen
} RungRecord;

typedef struct RateControl {
    const Ladder *ladder;
    int fixed_rung; // or ADAPTIVE
    unsigned rung;  // for data
    bool on_trial;  // the rung is in doubt, so its turn should be short
    double snr_db;  // NAN until the first report
    double fall_db; // that is to be feared during the next turn
    RungRecord records[MAX_RUNGS];
    unsigned clean_turns, patience; // the next rung is tried when the first reaches the second
    double control_caution;         // rungs
} RateControl;

void rate_control_init(RateControl *self, const Ladder *ladder, int fixed_rung);

// A report of the SNR, with the outcome of the frames that it was measured on, if `tried` is not 0.
void rate_control_update(RateControl *self, double snr_db, FrameFormat format, size_t tried,
                         size_t lost);

// For frames that need, or deserve, `margin_db` more than long ones.
unsigned rate_control_sturdy_rung(const RateControl *self, double margin_db);

// Whether a control frame got through at its first try.
void rate_control_note_control(RateControl *self, bool got_through);

// For a control frame after `unanswered` turns. Retries go down the ladder, and start again.
unsigned rate_control_control_rung(const RateControl *self, unsigned unanswered);
unsigned rate_control_sweeps(const RateControl *self, unsigned unanswered);

// For a control frame at this SNR, which may be NAN.
unsigned control_rung_at(const Ladder *ladder, double snr_db);
