// The channel emulator as a radio: one thread carries `to_air` through a Medium to `from_air`.
//
// On the wall clock it hears noise while nothing is sent, and drops whole blocks when the receiver
// is slow. It waits for a transmitter that is late inside a burst, and then catches up.
#pragma once

#include "channel/crowd.h"
#include "radio/radio.h"

typedef struct EmulatorSetup {
    Medium *medium; // the emulator's alone from radio_start to radio_stop
    double sample_rate;
    bool fast;    // no clock: it waits for both rings, so the stream is the same on every run
    Crowd *crowd; // whose medium it is, or NULL; `to_air` is its first transmitter
} EmulatorSetup;

typedef struct Emulator Emulator;

Emulator *emulator_open(Arena *arena, const EmulatorSetup *setup, Error *error);

// radio_start needs `from_air`. Without `to_air` there is noise until radio_stop.
Radio *emulator_radio(Emulator *self);

// Any thread may call the rest, at any time. A change applies from the next block.
void emulator_set_powers(Emulator *self, double signal_power, double noise_power);
void emulator_set_carrier_offset(Emulator *self, double hertz);
void emulator_set_doppler(Emulator *self, double hertz);
void emulator_set_extra_interferers(Emulator *self, unsigned count);

// Time stands still during a pause: no sample moves, and none is lost.
void emulator_set_paused(Emulator *self, bool paused);

ChannelState emulator_state(Emulator *self);
