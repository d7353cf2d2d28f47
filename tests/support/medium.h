// Stations on one frequency, without samples: a frame arrives if the SNR of its copies together
// reaches its mode's threshold, and nothing else is on the air. Every byte delivered is checked.
#pragma once

#include "mac/two_way/mac.h"
#include "support/testing.h"

enum {
    MEDIUM_STATIONS = 8,
    MEDIUM_RATE = 400000, // samples a second
    MEDIUM_MODES = 8,     // 3 dB apart from 0 dB up, each 1.5 times as fast as the last
};

typedef struct MediumFaults {
    double burst_loss, frame_loss; // chances
    double repeat, postponement;   // that a burst comes again, or only, up to 3 s later
} MediumFaults;

typedef struct Flow {
    uint32_t sent, delivered, next; // packets; `next` is the least number that may still come
    double worst_delay;             // seconds
} Flow;

typedef struct MediumFile {
    uint64_t seed, size, stored;
    bool committed;
} MediumFile;

typedef struct MediumStation {
    MacSetup setup;                     // may be changed before medium_start
    Mac *mac;                           // NULL while it is switched off
    Flow flows[MEDIUM_STATIONS + 1][2]; // by destination, with broadcasts last; small and large
    uint32_t broadcasts_heard;
    MediumFile file; // that it sends
    uint64_t mode_changes, call_signs;
    double last_call_sign, longest_turn; // seconds
} MediumStation;

typedef struct Medium {
    Ladder ladder;
    MediumStation stations[MEDIUM_STATIONS];         // the index is the address
    double snr_db[MEDIUM_STATIONS][MEDIUM_STATIONS]; // from, to; NAN is out of range
    double delay;                                    // seconds
    MediumFaults faults;
    Random random;
    double seconds;
    uint64_t turns;
    struct MediumInside *inside;
} Medium;

// With every station switched off, and none in range of itself.
Medium *medium_create(Arena *arena, uint64_t seed, double snr_db);
void medium_set_snr(Medium *self, double snr_db);

// Switches a station on, or restarts it with only its files left.
void medium_start(Medium *self, unsigned station);
void medium_stop(Medium *self, unsigned station);

void medium_run(Medium *self, double seconds);

// A station sends one file at a time, and receives one.
void medium_send_file(Medium *self, unsigned from, unsigned to, uint64_t size);

// Returns the seconds until the sender knows that its file is whole. Fails after `limit`.
double medium_finish_file(Medium *self, unsigned from, double limit);

// Packets of 16 bytes or more. Those of up to 100 are one flow, and the others a second.
bool medium_send_packet(Medium *self, unsigned from, unsigned to, Service service, size_t length);

MacStatus medium_status(const Medium *self, unsigned station);

// Of a mode's frames, back to back.
double medium_bit_rate(const Medium *self, unsigned mode);
