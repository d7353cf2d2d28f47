// A run that can be watched and changed as it goes, from one thread. Any change of conditions
// starts the counts again. What it has to say in passing goes to the radio log.
#pragma once

#include "station/report.h"

typedef struct Session Session;

// The config's text outlives the session. Destroying the arena ends the run.
Session *session_start(Arena *arena, const StationConfig *config, Error *error);

const StationConfig *session_config(const Session *self);

// A fresh report, valid until the next call of this or of session_reconfigure.
const Report *session_report(Session *self);

// NULL without a receiver.
const Scope *session_scope(Session *self);

// Goes on with another config, or else with the present one, saying why. False only if neither can
// run, which ends the session. It is not for a session that reads or writes data or samples.
bool session_reconfigure(Session *self, const StationConfig *config, Error *error);
bool session_can_reconfigure(const Session *self);

// These need the emulator.
void session_set_ebn0(Session *self, double ebn0_db);
void session_set_carrier_offset(Session *self, double hertz);
void session_set_doppler(Session *self, double hertz);
void session_set_extra_interferers(Session *self, unsigned count);

// These need a receiver. 0 iterations means the profile's number.
void session_set_iterations(Session *self, unsigned iterations);
void session_set_frontend_off(Session *self, bool off);
void session_restart_counts(Session *self);

// Holds the emulator or a recording. A real radio runs on.
void session_set_paused(Session *self, bool paused);

// False if anything failed. Reports are final after it.
bool session_stop(Session *self, Error *error);

// Once stopped: what a received stream lacks, or NULL without a sink; and whether a stream that was
// being sent went out to its end.
const Gaps *session_gaps(const Session *self);
const TransferList *session_transfers(const Session *self); // NULL without a folder
bool session_sent_whole_stream(const Session *self);
