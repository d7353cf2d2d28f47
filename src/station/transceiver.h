// A two-way station as samples in and samples out: the protocol of mac/two_way on the modem, in
// every mode. It knows no thread or device, and its clock is the count of samples that it has been
// given. One thread at a time may use it, and packets are delivered during transceiver_push.
#pragma once

#include "frontend/frontend.h"
#include "mac/two_way/mac.h"

typedef struct TransceiverSetup {
    MacSetup mac;
    bool frontend_off;
} TransceiverSetup;

typedef struct Transceiver Transceiver;

Transceiver *transceiver_create(Arena *arena, const TransceiverSetup *setup, Error *error);

// For packets, files, status and signing off: see the user's half of mac.h.
Mac *transceiver_mac(Transceiver *self);

// Takes received samples. At half duplex it ignores those that arrive while its turn is on the air.
void transceiver_push(Transceiver *self, const cf32 *samples, size_t count);

// Lets time pass for which there are no samples: the radio was sending, or it lost some.
void transceiver_skip(Transceiver *self, uint64_t count);

// Gives the next samples to send, and starts a turn if it is time for one; so call it after every
// push or skip. It returns 0 between turns, and fewer than `capacity` only at a turn's end. A turn
// must go out without a gap, and may be pulled ahead of the clock.
size_t transceiver_pull(Transceiver *self, cf32 *out, size_t capacity);

// The two halves of transceiver_pull. Once a turn has started, another thread may modulate it, and
// ask what remains, while this one goes on with everything but these four calls.
bool transceiver_start_turn(Transceiver *self);
size_t transceiver_modulate(Transceiver *self, cf32 *out, size_t capacity);

// Samples of the present turn that have not been pulled.
size_t transceiver_remaining(const Transceiver *self);

const Ladder *transceiver_ladder(const Transceiver *self);

// For its status and views.
Receiver *transceiver_receiver(Transceiver *self);
