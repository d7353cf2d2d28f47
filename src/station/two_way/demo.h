// A station and a partner for it, joined by an emulated channel in each direction. Both send all
// that they can, and the partner repeats any chat. It knows no thread or clock.
#pragma once

#include "channel/channel.h"
#include "station/two_way/node.h"

typedef struct DemoSetup {
    NodeSetup node; // the partner is like it, with the address of its peer
    const char *channel;
    double peak_snr_db;
    uint64_t seed;
} DemoSetup;

typedef struct Demo Demo;

Demo *demo_create(Arena *arena, const DemoSetup *setup, Error *error);

Node *demo_node(Demo *self);

// Passes a few thousand samples each way.
bool demo_step(Demo *self, Error *error);

double demo_peak_snr_db(const Demo *self);
void demo_set_peak_snr_db(Demo *self, double peak_snr_db);
