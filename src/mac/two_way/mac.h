// The two-way protocol: frames and times in, turns out. It knows no sample, thread, clock or
// device, and allocates only in create. docs/station.md describes it.
#pragma once

#include "base/arena.h"
#include "mac/two_way/arq_receiver.h"
#include "mac/two_way/file_transfer.h"
#include "mac/two_way/morse.h"

enum {
    MAX_PEERS = 8,
    UNKNOWN_MODE = -1,
};

// Zero is a sound value for all but the sample rate and the seed.
typedef struct MacSetup {
    unsigned address; // up to MAX_ADDRESS
    double sample_rate;
    uint64_t seed; // must differ from run to run: it is how peers notice a restart

    // A radio that cannot hear while it sends, or that sends on the frequency that it hears. A
    // full-duplex station that hears itself becomes one.
    bool half_duplex;
    double latency;     // seconds from the last sample received until a new turn is on the air
    double turnaround;  // seconds from a turn's end until the radio hears again
    double answer_wait; // seconds that an answer waits for the reply to a packet just delivered

    bool has_fixed_mode;
    unsigned fixed_mode;
    double duty;           // the share of each hour on the air; 0 for no limit
    const char *call_sign; // or NULL

    PacketHandler *on_packet; // or NULL
    void *context;
} MacSetup;

typedef struct PeerStatus {
    unsigned address;
    char call_sign[MAX_CALL_SIGN + 1];
    bool linked;
    int tx_mode, rx_mode;        // of data to it and from it, or UNKNOWN_MODE
    double tx_snr_db, rx_snr_db; // peak SNR, as it hears this station and as it is heard; or NAN
    double tx_goodput_bps, rx_goodput_bps; // over the last seconds
    double rtt_seconds;                  // from the start of a turn to its answer, smoothed; or NAN
    double silent_seconds;               // since it was heard, or NAN
    uint64_t bytes_sent, bytes_received; // payload that was acknowledged, and delivered
    uint64_t frames_sent, retransmissions;
    uint64_t resets;      // of the link. Each may have lost packets in both directions
    size_t waiting_bytes; // queued or not yet acknowledged
} PeerStatus;

typedef struct MacStatus {
    unsigned address;
    double seconds, air_seconds;
    int mode;           // of the data in the busiest direction, or UNKNOWN_MODE
    double rtt_seconds; // of the last peer that answered, or NAN
    // Payload in both directions, from the first turn of a link to the last delivery or
    // acknowledgement.
    double goodput_bps;
    uint64_t bytes_sent, bytes_received;
    uint64_t turns, unanswered_turns, frames_sent, retransmissions;
    uint64_t frames_ok, frames_bad, frames_combined; // the last: good with the help of a copy
    uint64_t frames_ignored;                         // good, but not of this protocol
    uint64_t packets_dropped;                        // by a full queue, a reset or a lost peer
    bool duty_limited;                               // something waits for the duty limit
    bool idle;                                       // nothing is queued, in flight or owed
    bool signed_off;
    FileProgress sending, receiving;
    PeerStatus peers[MAX_PEERS];
    size_t peer_count;
} MacStatus;

typedef struct Mac Mac;

Mac *mac_create(Arena *arena, const MacSetup *setup, const Ladder *ladder, Error *error);

// --- For the station's user

// Copies the packet into the queue. A packet to an address is repeated until it arrives, and then
// delivered once; a broadcast is sent once. False, and counted, if it was dropped.
bool mac_send(Mac *self, const StationPacket *packet);

// Whether mac_send would drop nothing. A source that can wait asks first; `bytes` may be NULL.
bool mac_has_room(const Mac *self, const StationPacket *packet);

// One file in each direction at a time. `sender` may be ANY_STATION.
void mac_send_file(Mac *self, const FileSource *source, unsigned peer);
void mac_receive_file(Mac *self, const FileStore *store, unsigned sender);

// Replaces the setup's, from the next turn on.
void mac_set_latency(Mac *self, double seconds);

// Sends nothing more but the call sign, if that is owed. The status tells when it has gone.
void mac_sign_off(Mac *self);

void mac_status(const Mac *self, MacStatus *status);

// --- For the modem

typedef struct Burst {
    FrameFormat format;
    uint32_t sequence;
    unsigned redundancy;
    size_t frames;
    Samples start;
} Burst;

// A control burst, and then a data burst or the call sign, without a gap.
typedef struct Turn {
    Burst bursts[2];
    const uint8_t *frames[2];
    size_t burst_count;
    const Morse *morse; // or NULL
    Samples start, end; // on the air
} Turn;

// Moves the clock on, as far as samples have been received. Bursts and frames may lag behind it.
void mac_advance(Mac *self, Samples now);

// The turn to start now, or NULL. It is valid until the next call, and must be sent whole.
const Turn *mac_next_turn(Mac *self);

// Whether the receiver should ignore the station's own turns.
bool mac_is_half_duplex(const Mac *self);

// As soon as a header has been read.
void mac_hear_burst(Mac *self, const Burst *burst);

// Whether it is the data of a turn for this station, whose every frame the answer must report.
bool mac_expects_burst(Mac *self, const Burst *burst);

// The place of the earlier copies to add to a frame before it is decoded, or NO_COPY.
int mac_find_copy(Mac *self, const Burst *burst, size_t index);

// `bytes` is NULL if the frame failed; then the result is the place to keep it in, or NO_COPY.
int mac_hear_frame(Mac *self, const Burst *burst, size_t index, const uint8_t *bytes,
                   double peak_snr_db);
