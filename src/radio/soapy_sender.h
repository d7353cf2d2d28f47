// From `to_air` to a radio's stream: resample, shift off centre, limit, convert.
//
// The stream never stops: between bursts it carries zeros. The driver's queue therefore holds a
// reserve when a burst begins, and a radio that is unplugged while idle is noticed too.
#pragma once

#include "radio/radio_base.h"
#include "radio/soapy_port.h"

typedef struct SoapySender SoapySender;

// `port` is configured.
SoapySender *soapy_sender_create(Arena *arena, RadioBase *base, SoapyPort *port, Error *error);

// The thread's work. It ends when the last sample has left the antenna, or the radio stops or
// fails.
void soapy_sender_run(SoapySender *self);
