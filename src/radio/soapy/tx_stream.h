// From `to_air` to a radio's stream: resample, shift off centre, limit, convert.
//
// The stream never stops: between bursts it carries zeros. The driver's queue therefore holds a
// reserve when a burst begins, and a radio that is unplugged while idle is noticed too.
#pragma once

#include "radio/radio_base.h"
#include "radio/soapy/port.h"

typedef struct SoapyTxStream SoapyTxStream;

// `port` is configured.
SoapyTxStream *soapy_tx_stream_create(Arena *arena, RadioBase *base, SoapyPort *port, Error *error);

// The thread's work. It ends when the last sample has left the antenna, or the radio stops or
// fails.
void soapy_tx_stream_run(SoapyTxStream *self);
