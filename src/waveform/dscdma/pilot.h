// What the despread pilot tells of a path, and of the receiver's clock and carrier.
#pragma once

#include "waveform/dscdma/fingers.h"

// Sets the finger's power and noise. Returns the power of blocks of symbols added up over that of
// the symbols one by one: near 1 unless the pilot is there, however strong other signals are.
float ds_pilot_examine(const DsFormat *format, const cf32 *pilots, DsFinger *finger);

// The first finger is the strongest.
SlotReport ds_pilot_report(const DsFormat *format, const DsFingers *fingers, unsigned users);
