// Everything that a config names, open and running: profiles, radio, payload and link.
#pragma once

#include "radio/emulator.h"
#include "station/catalog.h"
#include "station/config.h"
#include "station/link.h"

typedef struct Station {
    Arena *arena;
    const Profile *profile; // NULL if the receiver follows the catalog
    Catalog catalog;        // empty until it is needed
    double sample_rate;
    bool rate_guessed; // nothing said what it is
    Transmitter *transmitter;
    Radio *radio;
    Emulator *emulator; // or NULL
    Crowd *crowd;       // the emulator's transmitters, or NULL
    double ebn0_db;     // of the emulator; otherwise NAN
    Source *source;
    Sink *sink;
    IqWriter *recorder;
    Link *link;
} Station;

// Files are created last, so that a config which is refused overwrites nothing.
Station *station_open(const StationConfig *config, Error *error);

// Eb/N0 less SNR, of the signal that it sends.
double station_spreading_db(const Station *self);

void station_set_ebn0(Station *self, double ebn0_db);

// Stops the link and completes the files. False if anything failed during the run.
bool station_stop(Station *self, Error *error);

// Takes NULL.
void station_close(Station *self);
