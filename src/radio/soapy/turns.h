// Both directions on one half-duplex radio. One thread owns both streams, since a driver that is
// read while it sends cuts the burst short.
#pragma once

#include "radio/soapy/rx_stream.h"
#include "radio/soapy/tx_stream.h"

// The thread's work: it listens, and sends whenever `to_air` holds a burst. The receiver is active.
void soapy_turns_run(RadioBase *base, SoapyTxStream *tx, SoapyRxStream *rx);
