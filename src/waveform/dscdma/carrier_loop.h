// The carrier loop on the despread pilot.
#pragma once

#include "waveform/dscdma/fingers.h"

typedef struct DsCarrierLoop DsCarrierLoop;

DsCarrierLoop *ds_carrier_loop_create(Arena *arena, const DsFormat *format, Error *error);

// Runs through one slot on the first finger. If it locks, it fills in the report's drift, and
// replaces the report's frequency unless that is the better known.
void ds_carrier_loop_run(DsCarrierLoop *self, const DsFingers *fingers, SlotReport *report);
