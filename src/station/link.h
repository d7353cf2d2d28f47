// The threads and rings around one radio:
//
//   source → TX thread → ring → radio → ring → RX thread → sink
//
// Either end may be absent. One thread, which is neither of these, makes all the calls below.
#pragma once

#include "station/rx_thread.h"

typedef struct LinkSetup {
    Radio *radio;
    double sample_rate;
    // NULL for an end that is absent. The link fills in their rings, and how they know each other.
    const TxThreadSetup *tx_thread;
    const RxThreadSetup *rx_thread;
} LinkSetup;

typedef struct LinkStatus {
    TxThreadStatus tx;
    RxThreadStatus rx;
    RadioStatus radio;
    double to_air_fill, from_air_fill; // from 0 to 1
    bool done; // nothing more will happen; link_stop says if that is a fault
} LinkStatus;

typedef struct Link Link;

// Destroying the arena stops the link.
Link *link_start(Arena *arena, const LinkSetup *setup, Error *error);

void link_status(Link *self, LinkStatus *status);

// NULL without a receiving end.
RxThread *link_rx_thread(Link *self);

// Starts the counts again, once the samples that are already on their way have been decoded.
void link_restart_counts(Link *self);

// Stops at once and joins every thread. False if anything failed. It may be called twice.
bool link_stop(Link *self, Error *error);
