// Bytes in, samples out. It knows no thread, clock or device, and allocates only in create.
#pragma once

#include "modem/format/burst.h"

typedef struct Transmitter Transmitter;

// `user` carries the payload, or ALL_USERS share it. profile->users are active; if `user` is not
// among the first of them, the active ones end with `user`. The profile outlives the transmitter.
Transmitter *transmitter_create(Arena *arena, const Profile *profile, int user, Error *error);

// The payload of a full burst, a whole number of frames. A longer message, up to MAX_BURST_BYTES,
// makes a longer burst.
size_t transmitter_burst_bytes(const Transmitter *self);

// False, with the reason, for a message that no burst can carry.
bool transmitter_check(const Transmitter *self, const Message *message, Error *error);

// Starts a burst, in place of any that is unfinished. `bytes` stay valid until it has been read;
// the test pattern has none. In air format 2 it takes only that: see mac/segment.h for the rest.
bool transmitter_send(Transmitter *self, const Message *message, const uint8_t *bytes,
                      Error *error);

typedef struct PacketBurst {
    const uint8_t *frames; // of profile_packet_bytes each; valid until the burst has been read
    size_t count;          // 1 to MAX_BURST_FRAMES
    bool is_short;         // they are the profile's short frames
    unsigned redundancy;   // below REDUNDANCY_VERSIONS
} PacketBurst;

// Starts a burst of air format 2.
void transmitter_send_packets(Transmitter *self, const PacketBurst *burst);

// Of the burst last started, which may be the twin with short frames.
const Profile *transmitter_profile(const Transmitter *self);

// The header of the burst last started.
const BurstHeader *transmitter_header(const Transmitter *self);

// Samples of the burst that have not been read.
size_t transmitter_remaining(const Transmitter *self);

// Writes the burst's next samples, none beyond the unit circle. Returns how many: fewer than
// `capacity` only at the end of the burst.
size_t transmitter_read(Transmitter *self, cf32 *out, size_t capacity);

// Sets the number of the next burst's first frame, which seeds its scrambling.
void transmitter_set_sequence(Transmitter *self, uint32_t sequence);

// For a channel in which each user fades alone. `filter` changes one user's samples in place; it
// gets, for each active user in turn, the same stretch of time, and stretches follow without a
// break. Preamble, header and midambles go with the first user that carries payload.
// Returns false, and changes nothing, unless the waveform has separable_users.
typedef void UserFilter(void *context, unsigned user, cf32 *samples, size_t count);
bool transmitter_filter_users(Transmitter *self, UserFilter *filter, void *context);
