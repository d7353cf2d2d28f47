// Stations on one frequency, without samples: a frame arrives if the SNR of its copies together
// reaches its mode's threshold, and nothing else is on the air. Every byte delivered is checked.
#pragma once

#include "mac/two_way/mac.h"
#include "support/testing.h"

enum {
    ETHER_STATIONS = 8,
    ETHER_RATE = 400000, // samples a second
    ETHER_MODES = 8,     // 3 dB apart from 0 dB up, each 1.5 times as fast as the last
};

typedef struct EtherFaults {
    double burst_loss, frame_loss; // chances
    double repeat, postponement;   // that a burst comes again, or only, up to 3 s later
} EtherFaults;

typedef struct Flow {
    uint32_t sent, delivered, next; // packets; `next` is the least number that may still come
    double worst_delay;             // seconds
} Flow;

typedef struct EtherFile {
    uint64_t seed, size, stored;
    bool committed;
} EtherFile;

typedef struct EtherStation {
    MacSetup setup;                    // may be changed before ether_start
    Mac *mac;                          // NULL while it is switched off
    Flow flows[ETHER_STATIONS + 1][2]; // by destination, with broadcasts last; small and large
    uint32_t broadcasts_heard;
    EtherFile file; // that it sends
    uint64_t mode_changes, call_signs;
    double last_call_sign, longest_turn; // seconds
} EtherStation;

typedef struct Ether {
    Ladder ladder;
    EtherStation stations[ETHER_STATIONS];         // the index is the address
    double snr_db[ETHER_STATIONS][ETHER_STATIONS]; // from, to; NAN is out of range
    double delay;                                  // seconds
    EtherFaults faults;
    Random random;
    double seconds;
    uint64_t turns;
    struct EtherInside *inside;
} Ether;

// With every station switched off, and none in range of itself.
Ether *ether_create(Arena *arena, uint64_t seed, double snr_db);
void ether_set_snr(Ether *self, double snr_db);

// Switches a station on, or restarts it with only its files left.
void ether_start(Ether *self, unsigned station);
void ether_stop(Ether *self, unsigned station);

void ether_run(Ether *self, double seconds);

// A station sends one file at a time, and receives one.
void ether_send_file(Ether *self, unsigned from, unsigned to, uint64_t size);

// Returns the seconds until the sender knows that its file is whole. Fails after `limit`.
double ether_finish_file(Ether *self, unsigned from, double limit);

// Packets of 16 bytes or more. Those of up to 100 are one flow, and the others a second.
bool ether_send_packet(Ether *self, unsigned from, unsigned to, Service service, size_t length);

MacStatus ether_status(const Ether *self, unsigned station);

// Of a mode's frames, back to back.
double ether_bit_rate(const Ether *self, unsigned mode);
