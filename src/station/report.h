// The state of a run in the units that people read. The panel, the plain lines and the JSON all
// show this one record. A number that is not known is NAN.
#pragma once

#include "station/station.h"

typedef struct Report {
    LinkStatus link;
    bool sends, receives, from_file;
    bool live;              // the radio keeps its own time
    const Profile *profile; // told, or last heard; or NULL
    unsigned users;         // active
    unsigned iterations;    // the most that the decoder runs
    const char *radio;      // its description
    const char *channel;    // the emulator's; otherwise NULL
    CrowdPlan crowd;        // the emulator's transmitters
    double sample_rate, frequency;
    double signal_rate; // where the receiver is tuned; it differs in a wider recording
    bool mirrored;
    const char *foreign_header; // what the session said of the last one; or NULL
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

// A receiver's carrier offset, in cycles a sample, as Hz from the centre of the radio's band.
double report_offset_hz(const Report *self, double carrier_offset);
