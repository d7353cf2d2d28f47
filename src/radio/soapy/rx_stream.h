// From a radio's stream to `from_air`: convert, measure, shift to the signal, resample.
#pragma once

#include "radio/radio_base.h"
#include "radio/soapy/port.h"

typedef struct SoapyRxStream SoapyRxStream;

// `port` is configured.
SoapyRxStream *soapy_rx_stream_create(Arena *arena, RadioBase *base, SoapyPort *port, Error *error);

// As radio_shift.
void soapy_rx_stream_shift(SoapyRxStream *self, double hertz);

// The thread's work. It ends when the radio stops or fails, or soon after its own last burst.
void soapy_rx_stream_run(SoapyRxStream *self);
