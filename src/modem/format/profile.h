// A checked profile: one waveform with its settings, and the burst that carries it.
// It is read-only once open, and threads may share it. docs/profiles.md lists the keys.
#pragma once

#include "modem/format/header.h"

enum {
    PROFILE_FORMAT_VERSION = 1,
    NO_MODE = 63,
    SIGNATURE_BITS = 5, // of a format 2 identity, below its mode
};

typedef struct Profile Profile;
struct Profile {
    Arena *arena;
    const char *name; // as it was asked for: a shipped name or a path
    const char *description;
    const Settings *settings;
    const Waveform *waveform;
    WaveformShape shape;
    const void *format;  // the waveform's
    unsigned identity;   // equal for profiles whose signals are the same
    unsigned variant;    // tells apart profiles of one identity, which differ in the receiver
    double sample_rate;  // the default, in samples a second
    double working_ebn0; // dB at which about 1% of frames are lost on AWGN
    double working_snr;  // the same as a ratio of powers across the sample rate
    unsigned users;      // active; `--users N` is the override "users.active=N"
    unsigned iterations; // 1 unless the waveform iterates
    bool early_stop;     // a frame whose CRC holds is not iterated further
    size_t frame_bytes;  // payload in a frame
    size_t burst_slots;  // in a full burst
    size_t chirp_samples;
    size_t midamble_samples;
    AirFormat air_format;
    unsigned mode; // its rung on the ladder, or NO_MODE
    // In format 2 a profile may have a twin with short frames, for short messages. Both point to
    // the one with long frames, and only that one points to its twin.
    const Profile *long_frames, *short_frames;
};

// What a frame holds: its payload and, in format 2, the MAC's header.
static inline size_t profile_packet_bytes(const Profile *profile) {
    return profile->frame_bytes + (profile->air_format == AIR_FORMAT_2 ? MAC_HEADER_BYTES : 0);
}

// `overrides` are "section.key=value", applied in order.
Profile *profile_open(const char *name_or_path, const char *const *overrides, size_t override_count,
                      Error *error);

// From INI text in memory.
Profile *profile_parse(const char *name, const char *text, const char *const *overrides,
                       size_t override_count, Error *error);

// As profile_open, but the arena closes it.
Profile *profile_open_in(Arena *arena, const char *name_or_path, const char *const *overrides,
                         size_t override_count, Error *error);

// Takes NULL.
void profile_close(Profile *profile);

// New parts of the profile's waveform.
static inline void *profile_make_modulator(const Profile *profile, Arena *arena, Error *error) {
    return profile->waveform->modulator->create(arena, profile->format, error);
}

static inline void *profile_make_demodulator(const Profile *profile, Arena *arena, Error *error) {
    return profile->waveform->demodulator->create(arena, profile->format, error);
}

static inline void *profile_make_decoder(const Profile *profile, Arena *arena, Error *error) {
    return profile->waveform->decoder->create(arena, profile->format, error);
}

// Room for `count` soft frames.
SoftFrame **profile_make_soft_frames(const Profile *profile, Arena *arena, size_t count,
                                     Error *error);

static inline SlotPower profile_slot_power(const Profile *profile, unsigned users) {
    return profile->waveform->format->power(profile->format, users);
}

// The keys that every profile has; its waveform declares the rest.
extern const KeySpec profile_keys[];

// Figures of a stream of full bursts with `users` active users.
typedef struct LinkBudget {
    double signal_power;    // of the transmitter's samples while a burst is on
    double bit_energy;      // Eb, in the same units: noise of power N0 a sample gives Eb/N0
    double overhead_db;     // all-in Eb/N0 less Eb/N0
    double bits_per_sample; // payload of all users
} LinkBudget;

LinkBudget profile_budget(const Profile *profile, unsigned users);

// Full scale over the noise across the sample rate, in dB, at the profile's measured sensitivity.
// NAN if it states none.
double profile_peak_snr_db(const Profile *profile);
