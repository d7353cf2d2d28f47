// A header names no transmitter, so each numbers its frames from its own part of the sequence
// numbers. They all count at the same rate, and so stay apart.
#include "channel/crowd.h"

#include <stdatomic.h>
#include <string.h>

#include "base/units.h"
#include "dsp/random.h"

enum {
    SEQUENCE_SPACING = SEQUENCE_MODULUS / MAX_TRANSMITTERS,
    SEED_STARTS = 1 << 17, // apart from the medium's streams
    LEVEL_TEXT_BYTES = 32,
};

typedef struct Member {
    Transmitter *transmitter;
    size_t silence; // still to come before its first burst
    uint32_t first_sequence;
    _Atomic uint64_t frames; // of the bursts begun
} Member;

struct Crowd {
    CrowdSetup setup;
    Medium *medium;
    Member members[MAX_TRANSMITTERS];
    bool finishing;
};

static bool parse_levels(const char *text, double *levels, size_t *count, Error *error) {
    for (const char *rest = text; rest; rest = strchr(rest, ',') ? strchr(rest, ',') + 1 : NULL) {
        char item[LEVEL_TEXT_BYTES] = "";
        memcpy(item, rest, MIN(strcspn(rest, ","), sizeof item - 1));
        if (*count == MAX_TRANSMITTERS) {
            return error_set(error, ERROR_INPUT, "more than %d levels", MAX_TRANSMITTERS);
        }
        if (!parse_quantity(item, "dB", &levels[*count], error)) {
            return false;
        }
        if (!(fabs(levels[(*count)++]) <= MAX_LEVEL_DB)) {
            return error_set(error, ERROR_INPUT, "a level must be from -%d to %d dB", MAX_LEVEL_DB,
                             MAX_LEVEL_DB);
        }
    }
    return true;
}

bool crowd_plan_parse(CrowdPlan *plan, size_t count, const char *levels, Error *error) {
    double given[MAX_TRANSMITTERS];
    size_t given_count = 0;
    if (!parse_levels(levels, given, &given_count, error)) {
        return false;
    }
    *plan = (CrowdPlan){.count = count ? count : MAX(given_count, levels ? 2 : 1)};
    if (given_count > plan->count) {
        return error_set(error, ERROR_INPUT, "more levels than the %zu of --transmitters", count);
    }
    memcpy(plan->levels_db + plan->count - given_count, given, given_count * sizeof *given);
    double weakest = INFINITY;
    for (size_t i = 0; i < plan->count; i++) {
        weakest = fmin(weakest, plan->levels_db[i]);
    }
    for (size_t i = 0; i < plan->count; i++) {
        plan->levels_db[i] -= weakest;
    }
    return true;
}

int crowd_user(const CrowdPlan *plan, const Profile *profile, int user, size_t index) {
    const bool has_spare_users = profile->users == 1 && profile->shape.max_users > 1;
    const bool takes_own = plan->count > 1 && user == ALL_USERS && has_spare_users;
    return takes_own ? (int)(index % profile->shape.max_users) : user;
}

// Each sends at least one burst.
static uint64_t frames_to_come(const Crowd *self, const Member *member) {
    if (self->setup.frame_limit) {
        return self->setup.frame_limit - member->frames;
    }
    return self->finishing && member->frames > 0 ? 0 : UINT64_MAX;
}

static bool begin_burst(const Crowd *self, Member *member) {
    Transmitter *transmitter = member->transmitter;
    const size_t frame_bytes = self->setup.profile->frame_bytes;
    const size_t frames =
        MIN(transmitter_burst_bytes(transmitter) / frame_bytes, frames_to_come(self, member));
    const Message message = {.kind = PAYLOAD_PATTERN,
                             .length = frames * frame_bytes,
                             .stream_id = (unsigned)(member - self->members)};
    Error never; // a burst of the usual length always fits
    member->frames += frames;
    return frames > 0 && transmitter_send(transmitter, &message, NULL, &never);
}

static size_t read_member(void *context, size_t index, cf32 *samples, size_t count) {
    Crowd *self = context;
    Member *member = &self->members[index];
    size_t done = MIN(member->silence, count);
    member->silence -= done;
    memset(samples, 0, done * sizeof *samples);
    while (done < count &&
           (transmitter_remaining(member->transmitter) > 0 || begin_burst(self, member))) {
        done += transmitter_read(member->transmitter, samples + done, count - done);
    }
    return done;
}

Crowd *crowd_create(Arena *arena, const CrowdSetup *setup, Error *error) {
    Crowd *self = ARENA_NEW(arena, Crowd, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->setup = *setup;
    CrowdPlan *plan = &self->setup.plan;
    plan->count = MAX(plan->count, 1);
    const MediumSetup medium = {setup->channel, plan->count, plan->levels_db, read_member, self};
    self->medium = medium_create(arena, &medium, error);
    for (size_t i = 0; self->medium && i < plan->count; i++) {
        const int user = crowd_user(plan, setup->profile, setup->user, i);
        Member *member = &self->members[i];
        member->transmitter =
            i == 0 ? setup->first : transmitter_create(arena, setup->profile, user, error);
        if (!member->transmitter) {
            return NULL;
        }
        channel_attach(medium_channel(self->medium, i), member->transmitter);
    }
    if (!self->medium) {
        return NULL;
    }
    crowd_restart(self, setup->channel.seed, 0);
    return self;
}

Medium *crowd_medium(const Crowd *self) {
    return self->medium;
}

const CrowdPlan *crowd_plan(const Crowd *self) {
    return &self->setup.plan;
}

void crowd_restart(Crowd *self, uint64_t seed, uint32_t sequence) {
    const Profile *profile = self->setup.profile;
    const size_t count = self->setup.plan.count;
    const double span = count > 1 ? (double)burst_samples(profile, profile->burst_slots) : 0.0;
    Random random = {random_derive(seed, SEED_STARTS)};
    medium_restart(self->medium, seed);
    self->finishing = false;
    for (size_t i = 0; i < count; i++) {
        Member *member = &self->members[i];
        member->silence = (size_t)(span * random_uniform(&random));
        member->first_sequence = (uint32_t)(sequence + i * SEQUENCE_SPACING) % SEQUENCE_MODULUS;
        member->frames = 0;
        transmitter_set_sequence(member->transmitter, member->first_sequence);
    }
}

size_t crowd_lead(const Crowd *self) {
    return self->members[0].silence;
}

bool crowd_finish(Crowd *self) {
    self->finishing = true;
    for (size_t i = 1; i < self->setup.plan.count; i++) {
        const Member *member = &self->members[i];
        if (transmitter_remaining(member->transmitter) > 0 || frames_to_come(self, member) > 0) {
            return false;
        }
    }
    return true;
}

uint64_t crowd_frames_sent(const Crowd *self, size_t index) {
    return self->members[index].frames;
}

size_t crowd_sender_of(const Crowd *self, const FrameReport *frame, uint64_t *place) {
    const BurstHeader *header = &frame->burst->header;
    for (size_t i = 1; header->message.kind == PAYLOAD_PATTERN && i < self->setup.plan.count; i++) {
        const uint64_t sent = self->members[i].frames;
        const uint64_t behind =
            (self->members[i].first_sequence + sent - header->sequence - frame->index - 1) %
            SEQUENCE_MODULUS;
        if (behind < MIN(sent, SEQUENCE_SPACING / 2)) {
            *place = sent - behind - 1;
            return i;
        }
    }
    return 0;
}
