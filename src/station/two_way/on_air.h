// The threads and rings between a two-way station and a live radio:
//
//   radio → ring → RX thread: receiver, protocol, ports → turn → TX thread: modulator → ring →
//   radio
#pragma once

#include "radio/radio.h"
#include "station/two_way/node.h"

typedef struct OnAir OnAir;

// Fills in what the protocol must know of the radio.
void on_air_describe(const Radio *radio, MacSetup *setup);

// The node's samples are the threads' from now on. Destroying the arena stops them.
OnAir *on_air_start(Arena *arena, Node *node, Radio *radio, Error *error);

// Whether the radio or a port has failed.
bool on_air_failed(const OnAir *self);

// Lets what has been modulated leave the antenna, then stops the radio and joins the threads. False
// if anything failed.
bool on_air_stop(OnAir *self, Error *error);
