// One interface to three kinds of radio: a SoapySDR device, the channel emulator, and an IQ file.
// Each kind has its own header, with the function that opens it. A running radio moves blocks
// between its rings and the outside on threads of its own, so it never waits for a decoder.
#pragma once

#include "base/ring.h"

// Any thread may ask for this while the radio runs.
typedef struct RadioStatus {
    uint64_t samples_sent;                 // silence between bursts included
    uint64_t samples_received;             // dropped ones included
    uint64_t overruns;                     // times that received samples were lost
    uint64_t underruns;                    // times that the transmitter ran dry inside a burst
    double level_dbfs;                     // of recent received samples; NAN if unknown
    double clipped_fraction;               // of them, at full scale
    double rx_gain_db;                     // as the AGC has set it; NAN without one
    double tx_cpu_seconds, rx_cpu_seconds; // of its threads; the emulator's count as neither
    const char *likely_format;             // of a file that seems mislabelled; or NULL
    bool sending_done;                     // `to_air` is drained, and all of it is on the air
    bool failed;                           // radio_stop says why; both rings are closed
} RadioStatus;

typedef struct Radio Radio;

typedef struct RadioOperations {
    bool (*start)(Radio *self, Ring *to_air, Ring *from_air, Error *error);
    void (*status)(Radio *self, RadioStatus *status);
    bool (*stop)(Radio *self, Error *error);
    void (*supply)(Radio *self); // NULL unless it may be `on_demand`
    // NULL unless the radio has a tuner and a gain.
    void (*shift)(Radio *self, double hertz);
    void (*note_burst)(Radio *self, bool in_burst);
} RadioOperations;

// The first member of each kind's own struct.
struct Radio {
    const RadioOperations *operations;
    double sample_rate; // of the rings; 0 for a file that does not say
    double frequency;   // Hz; 0 if unknown
    bool live;          // it keeps its own time: it drops blocks, where a file would wait
    bool half_duplex;   // it hears nothing while it sends; a block's `position` runs on
    double
        turnaround;  // seconds from a burst in `to_air` until an idle peer like it has the samples
    double deafness; // seconds after a burst until a two-way radio hears; 0 if it never stops
    bool piped;      // a file that is not on disk, and so may come from a radio
    bool on_demand;  // a file on disk: it has no thread, and gives a block at each radio_supply
    // A wider band around that of `from_air`, if a crystal's error can put a signal outside that;
    // or NULL. Its blocks state only their shift, and are dropped while the ring is full.
    Ring *surroundings;
    double surroundings_rate;
    char description[128];
};

// Either ring may be NULL. The radio sends `to_air` until that is closed and drained. It fills
// `from_air`, and closes it when no more can come: at the end of a file or, in the emulator, once
// the last burst has passed through.
static inline bool radio_start(Radio *self, Ring *to_air, Ring *from_air, Error *error) {
    return self->operations->start(self, to_air, from_air, error);
}

// The reader of `from_air` calls this before it takes a block. Samples that are read on its own
// thread, a block at a time, stay in its cache and wake no other thread.
static inline void radio_supply(Radio *self) {
    if (self->on_demand) {
        self->operations->supply(self);
    }
}

static inline void radio_status(Radio *self, RadioStatus *status) {
    self->operations->status(self, status);
}

// Moves the band that `from_air` carries to `hertz` above `frequency`, ahead of the resampler's
// filter, so that a signal which was found that far off comes whole and centred. It replaces any
// earlier shift. Blocks that are on their way keep the old one: each states its own. False if the
// radio cannot. Any thread may call it.
static inline bool radio_shift(Radio *self, double hertz) {
    if (self->operations->shift) {
        self->operations->shift(self, hertz);
    }
    return self->operations->shift != NULL;
}

// Says whether the receiver is in a burst, so that the AGC can wait for its end. Any thread may.
static inline void radio_note_burst(Radio *self, bool in_burst) {
    if (self->operations->note_burst) {
        self->operations->note_burst(self, in_burst);
    }
}

// Stops at once, joins the threads and lets go of the device or file; to send everything first,
// wait for `sending_done`. False if the radio failed at any time. It is safe to call this twice or
// without a start, and destroying the radio's arena calls it, so no exit path leaves a radio on.
static inline bool radio_stop(Radio *self, Error *error) {
    return self->operations->stop(self, error);
}
