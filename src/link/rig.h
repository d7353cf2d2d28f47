// Everything that a plan names, open and running: profiles, radio, payload and link.
#pragma once

#include "link/catalog.h"
#include "link/link.h"
#include "link/plan.h"
#include "radio/emulator.h"

typedef struct Rig {
    Arena *arena;
    const Profile *profile; // NULL if the receiver follows the catalog
    Catalog catalog;        // empty until it is needed
    double sample_rate;
    bool rate_guessed; // nothing said what it is
    Transmitter *transmitter;
    Radio *radio;
    Emulator *emulator; // or NULL
    double ebn0_db;     // of the emulator; otherwise NAN
    Source *source;
    Sink *sink;
    IqWriter *recorder;
    Link *link;
} Rig;

// Files are created last, so that a plan which is refused overwrites nothing.
Rig *rig_open(const Plan *plan, Error *error);

// Eb/N0 less SNR, of the signal that it sends.
double rig_spreading_db(const Rig *self);

void rig_set_ebn0(Rig *self, double ebn0_db);

// Stops the link and completes the files. False if anything failed during the run.
bool rig_stop(Rig *self, Error *error);

// Takes NULL.
void rig_close(Rig *self);
