// The carrier loop on the despread pilot.
#pragma once

#include "waveform/dscdma/fingers.h"

typedef struct DsCarrierLoop DsCarrierLoop;

DsCarrierLoop *ds_carrier_loop_create(Arena *arena, const DsFormat *format, Error *error);

// Runs through one slot on the first finger, and gives the report its frequency and drift. The
// report's frequency comes in as a coarse one, which helps the loop to pull in. It stays only among
// echoes or in fading, where one path's phase may be the worse guide.
void ds_carrier_loop_run(DsCarrierLoop *self, const DsFingers *fingers, SlotReport *report);
