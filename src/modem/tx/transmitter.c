#include "modem/tx/transmitter.h"

#include <inttypes.h>
#include <string.h>

#include "dsp/samples.h"
#include "modem/format/frame.h"
#include "modem/format/known_signals.h"
#include "modem/format/preamble.h"

// What makes the frames of one length.
typedef struct Chain {
    void *modulator;
    Framer *framer;
    cf32 *midamble;
} Chain;

struct Transmitter {
    const Profile *profile; // of the burst
    Chain chains[2];        // for long frames, and for short ones
    Preamble *preamble;
    float amplitude;
    UserFilter *filter;
    void *filter_context;

    BurstHeader header;
    uint32_t next_sequence;
    const uint8_t *bytes;
    size_t slots;
    size_t remaining; // samples

    // A burst is made piece by piece: preamble and header, each slot with its midamble, and the
    // ending.
    size_t next_piece;
    size_t piece_samples, piece_read;
    cf32 *piece;
    cf32 *user_piece; // one user's share, on its way through the filter
    uint8_t *bits;    // a frame for each active user
};

static Chain make_chain(Arena *arena, const Profile *profile, Error *error) {
    if (!profile) {
        return (Chain){0};
    }
    return (Chain){profile_make_modulator(profile, arena, error),
                   framer_create(arena, profile->shape.frame_bits, error),
                   midamble_create(arena, profile->midamble_samples, error)};
}

static size_t longest_piece_of(const Profile *profile) {
    return profile ? MAX(burst_slot_start(profile, 0),
                         profile->shape.slot_samples + profile->midamble_samples)
                   : 0;
}

Transmitter *transmitter_create(Arena *arena, const Profile *profile, int user, Error *error) {
    const WaveformShape shape = profile->shape;
    if (user < ALL_USERS || user >= (int)shape.max_users) {
        error_set(error, ERROR_INPUT, "user %d: %s has users 0 to %u", user, profile->name,
                  shape.max_users - 1);
        return NULL;
    }
    Transmitter *self = ARENA_NEW(arena, Transmitter, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    const size_t longest_piece =
        MAX(longest_piece_of(profile), longest_piece_of(profile->short_frames));
    *self = (Transmitter){
        .profile = profile,
        .amplitude = (float)sqrt(profile_budget(profile, profile->users).signal_power),
        .header = {.version = profile->air_format,
                   .identity = profile->identity,
                   .variant = profile->variant,
                   .users = profile->users,
                   .owner = profile->air_format == AIR_FORMAT_1 ? user : ALL_USERS},
        .piece = ARENA_NEW(arena, cf32, longest_piece),
        .user_piece = ARENA_NEW(arena, cf32, longest_piece),
        .bits = ARENA_NEW(arena, uint8_t, shape.frame_bits * profile->users),
        .chains = {make_chain(arena, profile, error),
                   make_chain(arena, profile->short_frames, error)},
        .preamble = preamble_create(arena, profile->air_format, profile->chirp_samples, error),
    };
    return arena_ok(arena, error) ? self : NULL;
}

size_t transmitter_burst_bytes(const Transmitter *self) {
    const Profile *profile = self->profile->long_frames;
    return profile->burst_slots * header_payload_users(&self->header).count * profile->frame_bytes;
}

bool transmitter_check(const Transmitter *self, const Message *message, Error *error) {
    const Profile *profile = self->profile->long_frames;
    const size_t most = profile->air_format == AIR_FORMAT_1
                            ? MAX_BURST_BYTES
                            : MIN(MAX_BURST_BYTES, MAX_BURST_FRAMES * profile->frame_bytes);
    if (message->length > most) {
        return error_set(error, ERROR_INPUT, "a message of %zu bytes; a burst holds at most %zu",
                         message->length, most);
    }
    if (message->offset > MAX_STREAM_BYTES) {
        return error_set(error, ERROR_INPUT, "a stream holds at most %" PRIu64 " bytes",
                         MAX_STREAM_BYTES);
    }
    return true;
}

static void start_burst(Transmitter *self, const uint8_t *bytes) {
    self->header.variant = self->profile->variant;
    self->header.sequence = self->next_sequence;
    transmitter_set_sequence(self, self->next_sequence +
                                       (uint32_t)burst_frames(self->profile, &self->header));
    self->bytes = bytes;
    self->slots = burst_slots(self->profile, &self->header);
    self->remaining = burst_samples(self->profile, self->slots);
    self->next_piece = self->piece_samples = self->piece_read = 0;
}

bool transmitter_send(Transmitter *self, const Message *message, const uint8_t *bytes,
                      Error *error) {
    if (!transmitter_check(self, message, error)) {
        return false;
    }
    self->profile = self->profile->long_frames;
    self->header.message = *message;
    self->header.message.stream_id %= STREAM_ID_MODULUS;
    self->header.frames = (unsigned)divide_up(MAX(message->length, 1), self->profile->frame_bytes);
    self->header.redundancy = 0;
    start_burst(self, message->kind == PAYLOAD_PATTERN ? NULL : bytes);
    return true;
}

void transmitter_send_packets(Transmitter *self, const PacketBurst *burst) {
    const Profile *profile = self->profile->long_frames;
    self->profile = burst->is_short ? profile->short_frames : profile;
    self->header.message = (Message){.kind = PAYLOAD_PACKETS};
    self->header.frames = (unsigned)burst->count;
    self->header.redundancy = burst->redundancy;
    start_burst(self, burst->frames);
}

const Profile *transmitter_profile(const Transmitter *self) {
    return self->profile;
}

static const Chain *current_chain(const Transmitter *self) {
    return &self->chains[self->profile != self->profile->long_frames];
}

const BurstHeader *transmitter_header(const Transmitter *self) {
    return &self->header;
}

size_t transmitter_remaining(const Transmitter *self) {
    return self->remaining;
}

void transmitter_set_sequence(Transmitter *self, uint32_t sequence) {
    self->next_sequence = sequence % SEQUENCE_MODULUS;
}

bool transmitter_filter_users(Transmitter *self, UserFilter *filter, void *context) {
    if (self->profile->shape.separable_users) {
        self->filter = filter;
        self->filter_context = context;
    }
    return self->profile->shape.separable_users;
}

static size_t make_slot(Transmitter *self, size_t slot, UserRange senders, cf32 *out) {
    const Profile *profile = self->profile;
    const SlotPlan plan = burst_slot_plan(&self->header, slot, ALL_USERS);
    const uint8_t *frames[MAX_USERS] = {0};
    for (unsigned user = senders.first; users_include(senders, user); user++) {
        const FramePlace place = burst_frame_place(profile, &self->header, slot, user);
        const bool is_packet = self->header.message.kind == PAYLOAD_PACKETS;
        const size_t length = is_packet ? profile_packet_bytes(profile) : place.length;
        const size_t offset = is_packet ? place.index * length : place.offset;
        const uint8_t *payload = self->bytes && !place.is_filler ? self->bytes + offset : NULL;
        uint8_t *bits = self->bits + (user - plan.active.first) * profile->shape.frame_bits;
        framer_build(current_chain(self)->framer, frame_seed(&self->header, slot, user), payload,
                     length, bits);
        frames[user - plan.active.first] = bits;
    }
    profile->waveform->modulator->modulate(current_chain(self)->modulator, &plan, frames, out);
    return profile->shape.slot_samples;
}

// What `senders` add to the next piece. Returns its length.
static size_t make_piece(Transmitter *self, UserRange senders, cf32 *out) {
    const Profile *profile = self->profile;
    size_t own = 0; // samples of the waveform; those after them are known signals
    size_t total = 0;
    if (self->next_piece == 0) {
        ramp_up(profile->chirp_samples, out);
        preamble_modulate_with_header(self->preamble, &self->header, out + RAMP_SAMPLES);
        total = burst_slot_start(profile, 0);
    } else if (self->next_piece <= self->slots) {
        own = make_slot(self, self->next_piece - 1, senders, out);
        memcpy(out + own, current_chain(self)->midamble, profile->midamble_samples * sizeof *out);
        total = own + profile->midamble_samples;
    } else {
        ramp_down(profile->chirp_samples, out);
        memset(out + RAMP_SAMPLES, 0, GAP_SAMPLES * sizeof *out);
        total = RAMP_SAMPLES + GAP_SAMPLES;
    }
    if (!users_include(senders, header_payload_users(&self->header).first)) {
        memset(out + own, 0, (total - own) * sizeof *out);
    }
    return total;
}

static size_t make_filtered_piece(Transmitter *self) {
    const UserRange active = header_active_users(&self->header);
    size_t count = 0;
    for (unsigned user = active.first; users_include(active, user); user++) {
        cf32 *share = user == active.first ? self->piece : self->user_piece;
        count = make_piece(self, (UserRange){user, 1}, share);
        self->filter(self->filter_context, user, share, count);
        for (size_t n = 0; share != self->piece && n < count; n++) {
            self->piece[n] += share[n];
        }
    }
    return count;
}

size_t transmitter_read(Transmitter *self, cf32 *out, size_t capacity) {
    const size_t wanted = MIN(capacity, self->remaining);
    for (size_t done = 0; done < wanted;) {
        if (self->piece_read == self->piece_samples) {
            self->piece_samples =
                self->filter ? make_filtered_piece(self)
                             : make_piece(self, header_active_users(&self->header), self->piece);
            self->piece_read = 0;
            self->next_piece++;
        }
        const size_t count = MIN(wanted - done, self->piece_samples - self->piece_read);
        const cf32 *from = self->piece + self->piece_read;
        if (self->filter) { // these samples have been through the channel, so they may pass 1
            samples_mix(from, out + done, count, &(Mixing){.gain = self->amplitude});
        } else {
            samples_scale_and_limit(from, out + done, count, self->amplitude);
        }
        self->piece_read += count;
        done += count;
    }
    self->remaining -= wanted;
    return wanted;
}
