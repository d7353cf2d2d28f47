// The state of a run in the units that people read. The panel, the plain lines and the JSON all
// show this one record. A number that is not known is NAN.
#pragma once

#include "station/station.h"

typedef struct Report {
    LinkStatus link;
    bool sends, receives;
    bool live;              // the radio keeps its own time
    const Profile *profile; // told, or last heard; or NULL
    unsigned users;         // active
    unsigned iterations;    // the most that the decoder runs
    const char *radio;      // its description
    const char *channel;    // the emulator's; otherwise NULL
    double sample_rate, frequency;
    double signal_seconds, wall_seconds;
    double overhead_db;
    uint64_t samples;

    // Since the counts last started.
    uint64_t frames_sent, payload_bytes;
    double payload_bps;
    double fer, ber, channel_ber;
    double mean_iterations;

    double ebn0_db_est, snr_db_est, cfo_hz_est, sco_ppm_est;
    double drift_hz_per_s_est, doppler_hz_est, delay_spread_seconds_est;
    double ebn0_db, snr_db, cfo_hz, sco_ppm, doppler_hz; // the emulator's true values

    double tx_cpu_seconds, rx_cpu_seconds;
    double tx_load, rx_load;
} Report;

// Fills all but `wall_seconds` and `iterations`. The pointers last as long as the station and the
// config.
void report_take(Report *self, Station *station, const StationConfig *config);

static inline const FrameCounts *report_counts(const Report *self) {
    return &self->link.rx.receiver.counts;
}

// The bit error rate after iteration number `iteration`, from 0.
double report_ber_after(const Report *self, unsigned iteration);

// What is wrong with a live radio since the `earlier` report, and what to change; or NULL.
const char *report_advice(const Report *self, const Report *earlier);
