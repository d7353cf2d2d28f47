// The papers' receiver, for `sweep --sync ideal` alone: the live demodulator and decoder, told the
// header, the timing, the carrier, the noise level and the channel.
#pragma once

#include "modem/format/profile.h"
#include "modem/rx/frame_report.h"

typedef struct IdealReceiver IdealReceiver;

// `user` is the one to decode, or ALL_USERS. `on_frame` may be NULL.
IdealReceiver *ideal_receiver_create(Arena *arena, const Profile *profile, int user,
                                     FrameHandler *on_frame, void *context, Error *error);

// Decodes one burst of the test pattern. `burst` is its first sample, as the transmitter made it
// and the channel changed it, and shape.margin_samples before and after it can be read.
// truth->origin is the channel's time at that sample. `noise_power` is that of a sample.
void ideal_receiver_decode(IdealReceiver *self, const BurstHeader *header, const cf32 *burst,
                           double noise_power, const ChannelTruth *truth);

// The same on white noise alone, without making samples. False, with nothing counted, if the
// waveform has no such shortcut.
bool ideal_receiver_shortcut(IdealReceiver *self, const BurstHeader *header, double noise_power,
                             Gaussian *noise);

// Running totals, which the caller may clear.
FrameCounts *ideal_receiver_counts(IdealReceiver *self);
