// Runs a station that `weft station` has opened: watches it, reports, and judges how it ended.
#pragma once

#include "cli/command.h"
#include "station/sample_pipes.h"
#include "station/two_way/demo.h"
#include "station/two_way/on_air.h"

typedef struct TwoWayRun {
    Node *node;
    double sample_rate;
    // One of these three moves the samples.
    Radio *radio;
    SamplePipes *pipes;
    Demo *demo;

    const char *channel; // of the demonstration
    bool fast;           // which then keeps no time
    bool stdout_taken, with_panel, json, has_call_sign;
} TwoWayRun;

ExitStatus run_two_way(Arena *arena, const TwoWayRun *run, Error *error);
