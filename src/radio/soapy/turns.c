#include "radio/soapy/turns.h"

#include "base/clock.h"

static bool take_turn(SoapyTxStream *tx, SoapyRxStream *rx, Error *error) {
    return soapy_rx_stream_pause(rx, error) && soapy_tx_stream_send_turn(tx, error) &&
           soapy_rx_stream_resume(rx, error);
}

void soapy_turns_run(RadioBase *base, SoapyTxStream *tx, SoapyRxStream *rx) {
    do {
        Error error;
        const double start = thread_cpu_seconds();
        const bool sending = ring_filled(base->to_air) > 0;
        if (!(sending ? take_turn(tx, rx, &error) : soapy_rx_stream_read(rx, &error))) {
            radio_base_fail(base, &error);
        }
        _Atomic double *cpu_seconds = sending ? &base->tx_cpu_seconds : &base->rx_cpu_seconds;
        *cpu_seconds = *cpu_seconds + thread_cpu_seconds() - start;
        base->sending_done = base->sending_done || (ring_drained(base->to_air) && !base->stopping);
    } while (soapy_rx_stream_wanted(rx));
    soapy_rx_stream_end(rx);
}
