// From `to_air` to a radio's stream: resample, shift off centre, limit, convert.
//
// On a one-way link the stream never stops: between bursts it carries zeros. The driver's queue
// therefore holds a reserve when a burst begins, and a radio that is unplugged while idle is
// noticed too. That reserve would delay every answer, so a two-way link sends its bursts and
// nothing else.
#pragma once

#include "radio/radio_base.h"
#include "radio/soapy/port.h"

typedef struct SoapyTxStream SoapyTxStream;

// `port` is configured.
SoapyTxStream *soapy_tx_stream_create(Arena *arena, RadioBase *base, SoapyPort *port, bool two_way,
                                      Error *error);

// The thread's work. It ends when the last sample has left the antenna, or the radio stops or
// fails.
void soapy_tx_stream_run(SoapyTxStream *self);

// For a half-duplex radio: starts the transmitter, sends until `to_air` is empty after a burst, and
// stops it when that has left the antenna.
bool soapy_tx_stream_send_turn(SoapyTxStream *self, Error *error);

// As Radio's `turnaround`.
double soapy_tx_stream_turnaround(const SoapyTxStream *self);

// As Radio.deafness.
double soapy_tx_stream_deafness(const SoapyTxStream *self);
