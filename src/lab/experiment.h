// Everything that decides the counts of a point on an error-rate curve.
#pragma once

#include "channel/crowd.h"

typedef enum SyncMode {
    SYNC_REAL,  // the live receiver
    SYNC_IDEAL, // told the timing, the carrier, the noise level and the channel
} SyncMode;

#define SYNC_CHOICES "real|ideal"
#define CSI_CHOICES "known|estimated"

typedef struct Experiment {
    const Profile *profile;
    const ChannelModel *channel;
    const char *channel_names;
    SyncMode sync;
    bool estimate_channel; // with SYNC_IDEAL: the gains are not told
    bool make_samples;     // never take the waveform's shortcut
    int user;              // the one that carries the payload, or ALL_USERS
    double sample_rate;
    double carrier_offset; // Hz; NAN keeps the channel's
    double clock_ppm;      // NAN keeps the channel's
    CrowdPlan crowd;       // the level and the error rates are those of its weakest
    bool no_cancellation;
    double ebn0_db;
    uint64_t seed;
} Experiment;

// Real synchronisation, all users, the profile's rate and working Eb/N0, and seed 1.
Experiment experiment_default(const Profile *profile, const ChannelModel *channel);

// Reads a profile's name and then any of channel=A,B sync=real|ideal csi=known|estimated
// shortcut=yes|no user=K rate=HZ cfo=HZ sco=PPM seed=N section.key=value, with spaces between.
// A value with spaces stands in 'quotes'. Unless stated, sync is ideal and the channel is awgn.
bool experiment_parse(Arena *arena, const char *text, Experiment *experiment, Error *error);

// The emulator for this experiment, with its noise level.
ChannelSetup experiment_channel_setup(const Experiment *self);

// SNR less Eb/N0, in dB.
double experiment_snr_offset(const Experiment *self);
