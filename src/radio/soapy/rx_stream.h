// From a radio's stream to `from_air`: convert, measure, shift to the signal, resample.
#pragma once

#include "radio/radio_base.h"
#include "radio/soapy/port.h"

typedef struct SoapyRxStream SoapyRxStream;

// `port` is configured.
SoapyRxStream *soapy_rx_stream_create(Arena *arena, RadioBase *base, SoapyPort *port, Error *error);

// As radio_shift and radio_note_burst.
void soapy_rx_stream_shift(SoapyRxStream *self, double hertz);
void soapy_rx_stream_note_burst(SoapyRxStream *self, bool in_burst);

// The thread's work: it reads while that is wanted, and then ends the stream.
void soapy_rx_stream_run(SoapyRxStream *self);

// Passes on one of the driver's buffers.
bool soapy_rx_stream_read(SoapyRxStream *self, Error *error);

// False once the radio stops or fails, or soon after its own last burst.
bool soapy_rx_stream_wanted(const SoapyRxStream *self);

void soapy_rx_stream_end(SoapyRxStream *self);

// Stops the receiver for a transmission, and starts it again. The count of samples runs on.
bool soapy_rx_stream_pause(SoapyRxStream *self, Error *error);
bool soapy_rx_stream_resume(SoapyRxStream *self, Error *error);
