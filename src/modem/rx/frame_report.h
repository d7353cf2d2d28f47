// What a receiver says about each burst and frame that it finds, and the running totals.
#pragma once

#include "modem/format/header.h"
#include "modem/format/profile.h"

// Where a burst or a frame lies in the stream of samples, and how it was heard.
typedef struct Reception {
    double position;       // of its first sample; the receiver's first has position 0
    double snr_db;         // across the sample rate
    double carrier_offset; // cycles a sample
    double level_db;       // of its signal alone, over a sample of magnitude 1
} Reception;

typedef struct BurstReport {
    uint64_t number; // counts the bursts found, from 1. Two with equal headers differ in this
    const Profile *profile;
    BurstHeader header;
    Reception reception; // of its preamble and header
} BurstReport;

typedef struct FrameReport {
    const BurstReport *burst;
    const BurstHeader *header; // the burst's
    Reception reception;       // of its slot
    size_t index;              // among the burst's frames
    size_t frame_count;        // in the burst
    bool ok;                   // the CRC holds
    const uint8_t *bytes;      // the payload, valid during the call; trust it only if `ok`
    size_t length;             // bytes
    size_t message_offset;     // where these bytes lie in the burst's message
    BitCount decoded;          // against the test pattern; no bits on other traffic
    unsigned iterations;       // used
    const SoftFrame *soft;     // valid during the call
    uint64_t seed;             // of its scrambler
    double clock_step;         // received samples for each one sent, in its slot; 0 if ideal
} FrameReport;

// Called in the order in which the frames were sent, on the thread that feeds the receiver.
typedef void FrameHandler(void *context, const FrameReport *frame);

// Follows all that a receiver hears, in order, on the same thread. Any function may be NULL.
typedef struct Monitor {
    void (*on_burst)(void *context, const BurstReport *burst); // before its frames
    FrameHandler *on_frame;
    // Frames of the burst that failed where no signal was found, or that it was cut off before.
    void (*on_unheard)(void *context, const BurstReport *burst, uint64_t frames);
    void (*on_break)(void *context, double position); // the samples stop there, or some are lost
    void *context;
    // A slot has been subtracted from samples that held this energy.
    void (*on_cancel)(void *context, const BurstReport *burst, double before, double after);
} Monitor;

// Hybrid ARQ: called between demodulator and decoder, it may add earlier receptions of the frame.
typedef void SoftFrameHandler(void *context, const BurstReport *burst, size_t index,
                              SoftFrame *soft);

typedef struct FrameCounts {
    uint64_t frames_ok;
    uint64_t frames_bad;       // found, but the CRC failed
    uint64_t frames_missed;    // never found. A receiver leaves it 0: see mac/loss_counter.h
    uint64_t bad_in_a_row;     // since the last good one
    uint64_t payload_bytes;    // in good frames
    uint64_t bits, bit_errors; // of every found frame of the test pattern, bad ones too
    uint64_t raw_bits, raw_bit_errors;            // before the decoder, on a sample of the frames
    uint64_t iterations;                          // summed over found frames
    uint64_t errors_by_iteration[MAX_ITERATIONS]; // among `bits`; a settled frame keeps its errors
} FrameCounts;
