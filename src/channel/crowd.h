// Independent transmitters of one profile on a medium. The first is the caller's. The others send
// the test pattern without a pause, each from a random moment within the length of a burst.
#pragma once

#include "channel/medium.h"
#include "modem/rx/frame_report.h"

enum {
    MAX_TRANSMITTERS = MEDIUM_MAX_INPUTS,
    MAX_LEVEL_DB = 100,
};

// How many there are, and how strong. All zero is one alone.
typedef struct CrowdPlan {
    size_t count;
    double levels_db[MAX_TRANSMITTERS]; // over the weakest
} CrowdPlan;

// `levels` is "DB,DB,..." or NULL. They are those of the last transmitters, and any others are at
// 0 dB. A `count` of 0 is as many as there are levels, and 2 for a single one.
bool crowd_plan_parse(CrowdPlan *plan, size_t count, const char *levels, Error *error);

// The user that a transmitter sends as: `user`, unless that is ALL_USERS and each can have its own.
int crowd_user(const CrowdPlan *plan, const Profile *profile, int user, size_t index);

typedef struct CrowdSetup {
    CrowdPlan plan;
    const Profile *profile;
    int user;
    Transmitter *first; // made for crowd_user
    ChannelSetup channel;
    uint64_t frame_limit; // of each of the others; 0 for as long as the first sends
} CrowdSetup;

typedef struct Crowd Crowd;

Crowd *crowd_create(Arena *arena, const CrowdSetup *setup, Error *error);

Medium *crowd_medium(const Crowd *self);
const CrowdPlan *crowd_plan(const Crowd *self); // its count is at least 1

// Starts again at time 0. `sequence` is that of the first transmitter's first frame.
void crowd_restart(Crowd *self, uint64_t seed, uint32_t sequence);

// The silence before the first transmitter begins: 0 if it is alone.
size_t crowd_lead(const Crowd *self);

// The first transmitter has ended. Call it between blocks of silence, until it returns true: the
// others have then ended too.
bool crowd_finish(Crowd *self);

// Any thread may call these two, which serve to count errors. `index` is from 1.
uint64_t crowd_frames_sent(const Crowd *self, size_t index);

// The index of the transmitter that sent it. For any but the first, `place` is its number among
// that one's frames.
size_t crowd_sender_of(const Crowd *self, const FrameReport *frame, uint64_t *place);
