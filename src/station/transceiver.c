#include "station/transceiver.h"

#include <stdio.h>
#include <string.h>

#include "base/shipped.h"
#include "modem/tx/transmitter.h"

enum {
    PUSH_PIECE = 2048 // so the protocol's clock is never far ahead of what it is told
};

typedef struct Copy {
    const Profile *profile;
    SoftFrame *soft;
} Copy;

struct Transceiver {
    Ladder ladder;
    const Profile *profiles[MAX_RUNGS];
    double level_db[MAX_RUNGS]; // mean power over full scale
    Transmitter *transmitters[MAX_RUNGS];
    Receiver *receiver;
    Frontend *frontend;
    Mac *mac;
    Copy copies[COPY_PLACES];

    Samples now;
    Samples unheard; // the receiver's positions lack these
    Turn turn;
    Samples pulled; // of the turn
    size_t next_burst;
    Transmitter *sending;
};

static FrameSize frame_size(const Profile *profile) {
    return (FrameSize){profile_packet_bytes(profile),
                       (Samples)(burst_samples(profile, 1) - burst_samples(profile, 0))};
}

static void add_rung(Transceiver *self, const Profile *profile) {
    const unsigned rung = self->ladder.count++;
    self->profiles[rung] = profile;
    self->level_db[rung] = to_db(profile_budget(profile, 1).signal_power);
    self->ladder.rungs[rung] = (Rung){
        .mode = profile->mode,
        .threshold_db = profile_peak_snr_db(profile),
        .overhead = (Samples)burst_samples(profile, 0),
        .long_frame = frame_size(profile),
        .short_frame = frame_size(profile->short_frames ? profile->short_frames : profile),
    };
}

static bool open_modes(Transceiver *self, Arena *arena, Error *error) {
    for (unsigned mode = 0; mode < MAX_RUNGS; mode++) {
        char name[16];
        snprintf(name, sizeof name, "mode-%u", mode);
        if (!shipped_find("", name)) {
            continue;
        }
        const Profile *profile = profile_open_in(arena, name, NULL, 0, error);
        Transmitter *transmitter =
            profile ? transmitter_create(arena, profile, ALL_USERS, error) : NULL;
        if (!transmitter) {
            return false;
        }
        self->transmitters[self->ladder.count] = transmitter;
        add_rung(self, profile);
    }
    return true;
}

static Burst describe_burst(const Transceiver *self, const BurstReport *report) {
    const Profile *profile = report->profile;
    unsigned rung = 0;
    while (self->profiles[rung] != profile->long_frames) {
        rung++;
    }
    return (Burst){.format = {rung, profile != profile->long_frames},
                   .sequence = report->header.sequence,
                   .redundancy = report->header.redundancy,
                   .frames = report->header.frames,
                   .start = llrint(report->reception.position) + self->unheard};
}

static bool hear_header(void *context, const BurstReport *report) {
    Transceiver *self = context;
    const Burst burst = describe_burst(self, report);
    mac_hear_burst(self->mac, &burst);
    return mac_expects_burst(self->mac, &burst);
}

static void add_copies(void *context, const BurstReport *report, size_t index, SoftFrame *soft) {
    Transceiver *self = context;
    const Profile *profile = report->profile;
    const Burst burst = describe_burst(self, report);
    const int place = mac_find_copy(self->mac, &burst, index);
    if (place != NO_COPY && self->copies[place].profile == profile) {
        profile->waveform->format->combine(profile->format, soft, self->copies[place].soft);
    }
}

static void hear_frame(void *context, const FrameReport *frame) {
    Transceiver *self = context;
    if (frame->header->message.kind != PAYLOAD_PACKETS) {
        return;
    }
    const Profile *profile = frame->burst->profile;
    const Burst burst = describe_burst(self, frame->burst);
    const double peak_snr_db = frame->reception.snr_db - self->level_db[burst.format.rung];
    const int place = mac_hear_frame(self->mac, &burst, frame->index,
                                     frame->ok ? frame->bytes : NULL, peak_snr_db);
    if (place != NO_COPY) {
        self->copies[place].profile = profile;
        memcpy(self->copies[place].soft, frame->soft, profile->shape.soft_frame_bytes);
    }
}

static bool create_receiver(Transceiver *self, Arena *arena, bool frontend_off, Error *error) {
    size_t largest = 0;
    for (unsigned rung = 0; rung < self->ladder.count; rung++) {
        largest = MAX(largest, self->profiles[rung]->shape.soft_frame_bytes);
    }
    for (Copy *copy = self->copies; copy < self->copies + COPY_PLACES; copy++) {
        copy->soft = arena_allocate(arena, 1, largest);
    }
    const ReceiverSetup setup = {.profiles = self->profiles,
                                 .profile_count = self->ladder.count,
                                 .user = ALL_USERS,
                                 .on_frame = hear_frame,
                                 .context = self,
                                 .on_soft_frame = add_copies,
                                 .takes_turns = true,
                                 .on_header = hear_header};
    self->receiver = receiver_create(arena, &setup, error);
    self->frontend = frontend_create(arena, &(FrontendSetup){self->receiver, frontend_off}, error);
    return self->frontend != NULL;
}

Transceiver *transceiver_create(Arena *arena, const TransceiverSetup *setup, Error *error) {
    Transceiver *self = ARENA_NEW(arena, Transceiver, 1);
    if (!arena_ok(arena, error) || !open_modes(self, arena, error)) {
        return NULL;
    }
    self->mac = mac_create(arena, &setup->mac, &self->ladder, error);
    return self->mac && create_receiver(self, arena, setup->frontend_off, error) ? self : NULL;
}

void transceiver_skip(Transceiver *self, uint64_t count) {
    self->unheard += (Samples)count;
    self->now += (Samples)count;
    mac_advance(self->mac, self->now);
}

// What is ignored is left out, not silenced, so that the front end sees no step in the noise.
void transceiver_push(Transceiver *self, const cf32 *samples, size_t count) {
    for (const cf32 *end = samples + count; samples < end;) {
        const Turn *turn = &self->turn;
        const bool may_be_deaf = mac_is_half_duplex(self->mac) && self->now < turn->end;
        const bool is_deaf = may_be_deaf && self->now >= turn->start;
        Samples piece = MIN(end - samples, PUSH_PIECE);
        if (may_be_deaf) {
            piece = MIN(piece, (is_deaf ? turn->end : turn->start) - self->now);
        }
        if (is_deaf) {
            transceiver_skip(self, (uint64_t)piece);
        } else {
            self->now += piece;
            mac_advance(self->mac, self->now);
            frontend_push(self->frontend, samples, (size_t)piece);
        }
        samples += piece;
    }
}

size_t transceiver_remaining(const Transceiver *self) {
    return (size_t)(self->turn.end - self->turn.start - self->pulled);
}

static void start_burst(Transceiver *self) {
    const Burst *burst = &self->turn.bursts[self->next_burst];
    const bool has_short_frames = self->profiles[burst->format.rung]->short_frames != NULL;
    self->sending = self->transmitters[burst->format.rung];
    transmitter_set_sequence(self->sending, burst->sequence);
    transmitter_send_packets(self->sending,
                             &(PacketBurst){self->turn.frames[self->next_burst++], burst->frames,
                                            burst->format.is_short && has_short_frames,
                                            burst->redundancy});
}

static size_t read_turn(Transceiver *self, cf32 *out, size_t count) {
    const bool burst_is_over = !self->sending || transmitter_remaining(self->sending) == 0;
    if (burst_is_over && self->next_burst == self->turn.burst_count) {
        const Morse *morse = self->turn.morse;
        morse_read(morse, morse->samples - (Samples)transceiver_remaining(self), out, count);
        return count;
    }
    if (burst_is_over) {
        start_burst(self);
    }
    return transmitter_read(self->sending, out, count);
}

bool transceiver_start_turn(Transceiver *self) {
    const Turn *next = transceiver_remaining(self) == 0 ? mac_next_turn(self->mac) : NULL;
    if (next) {
        self->turn = *next;
        self->pulled = 0;
        self->next_burst = 0;
    }
    return next != NULL;
}

size_t transceiver_modulate(Transceiver *self, cf32 *out, size_t capacity) {
    const size_t wanted = MIN(capacity, transceiver_remaining(self));
    for (size_t done = 0; done < wanted;) {
        const size_t count = read_turn(self, out + done, wanted - done);
        self->pulled += (Samples)count;
        done += count;
    }
    return wanted;
}

size_t transceiver_pull(Transceiver *self, cf32 *out, size_t capacity) {
    transceiver_start_turn(self);
    return transceiver_modulate(self, out, capacity);
}

Mac *transceiver_mac(Transceiver *self) {
    return self->mac;
}

const Ladder *transceiver_ladder(const Transceiver *self) {
    return &self->ladder;
}

Receiver *transceiver_receiver(Transceiver *self) {
    return self->receiver;
}
