// Follows one burst from its header to its last slot. It owns all that is particular to the burst:
// the tracker and the demodulator's state.
#pragma once

#include "modem/rx/decode_queue.h"
#include "modem/rx/recovery.h"

// What the burst receivers of one profile share. Only one of them may have frames in its batches,
// so each hands those in before another takes a turn.
typedef struct ProfileDecoding ProfileDecoding;

ProfileDecoding *profile_decoding_create(Arena *arena, const Profile *profile,
                                         const DecodeQueue *queue, Error *error);

typedef struct BurstReceiverSetup {
    const Profile *profile;
    int user; // to decode, or ALL_USERS
    SampleBuffer *buffer;
    cf32 *scratch; // room for a slot and both its margins; burst receivers may share it
    Recovery *recovery;
    ProfileDecoding *decoding;
    DecodeQueue *queue;
    SoftFrameHandler *on_soft_frame; // may be NULL; its context is that of the queue's outlet
} BurstReceiverSetup;

// Averages over the bursts of one transmitter.
typedef struct LinkEstimates {
    double snr_db, ebn0_db;
    double carrier_offset; // cycles a sample: times the sample rate gives Hz
    double clock_ppm;      // positive when the transmitter's sample clock is the faster one
    double drift;          // of the carrier offset, in a sample
    double doppler;        // cycles a sample
    double delay_spread;   // rms, in samples
} LinkEstimates;

typedef struct BurstReceiver BurstReceiver;

BurstReceiver *burst_receiver_create(Arena *arena, const BurstReceiverSetup *setup, Error *error);

// Starts on a burst. If that seems to come from the same transmitter as the last, which `previous`
// received, the tracker keeps what it knows; `previous` may be itself, or NULL. `origin` is the
// place in the buffer that reports call position 0.
void burst_receiver_start(BurstReceiver *self, const BurstReceiver *previous,
                          const Acquisition *found, const BurstReport *burst, double origin);

// Of the burst being received, or else the last one.
const BurstReport *burst_receiver_report(const BurstReceiver *self);

// Whether slots remain.
bool burst_receiver_is_busy(const BurstReceiver *self);

// Slots in a row, up to the last one, whose midamble or pilots were not there.
size_t burst_receiver_absent_slots(const BurstReceiver *self);

size_t burst_receiver_next_slot(const BurstReceiver *self);

// Of the last slot, or of the header.
double burst_receiver_snr(const BurstReceiver *self);

// Where in the buffer the next slot starts.
double burst_receiver_slot_start(const BurstReceiver *self);

// Samples that the buffer must hold from there on, for the next step.
size_t burst_receiver_lookahead(const BurstReceiver *self);

typedef struct Patience {
    bool at_once;     // the slot is decoded without waiting for a full batch
    bool may_defer;   // and if a frame fails, nothing is reported and the slot remains the next
    bool may_recover; // a slot that surprises is searched for
    bool is_wary;     // see Tracker.wary
} Patience;

typedef enum SlotOutcome {
    SLOT_TAKEN,
    SLOT_DEFERRED,
    SLOT_SOUGHT, // the signal seems to have jumped, and the next steps look for it
} SlotOutcome;

// Synchronises and demodulates the next slot, and decodes a batch that is full.
SlotOutcome burst_receiver_step(BurstReceiver *self, Patience patience);

// Submits the batch that is being filled.
void burst_receiver_hand_in(BurstReceiver *self);

// Decodes what has arrived. With `report_rest`, the frames that remain are reported as unheard.
void burst_receiver_abandon(BurstReceiver *self, bool report_rest);

// Where the transmitter's next preamble is, if no pause comes between.
SyncState burst_receiver_predict_next(const BurstReceiver *self);

// Valid once a slot was present.
LinkEstimates burst_receiver_estimates(const BurstReceiver *self);
void burst_receiver_forget_snr(BurstReceiver *self);

// The demodulator's share of a view.
void burst_receiver_view(BurstReceiver *self, WaveformView *view);
