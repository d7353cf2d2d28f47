// Takes one profile's slots out of the sample buffer, synchronised, and keeps the tracker on them.
#pragma once

#include "modem/format/profile.h"
#include "modem/sync/tracker.h"

typedef struct SlotReader SlotReader;

// `samples` has room for a slot and both its margins. Readers may share it.
SlotReader *slot_reader_create(Arena *arena, const Profile *profile, SampleBuffer *buffer,
                               cf32 *samples, Error *error);

// Samples that reading a slot needs from its start on.
size_t slot_reader_lookahead(const Profile *profile);

// Reads the slot at the tracker's `index`, and fills in slot->samples and slot->noise_power.
// The demodulator measures it, and may improve `snr`. Returns whether the
// slot's midamble or pilots were there.
bool slot_reader_read(SlotReader *self, Tracker *tracker, double index, void *demodulator,
                      Slot *slot, double *snr);
