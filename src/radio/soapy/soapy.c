#include "radio/soapy/soapy.h"

#include <string.h>

#include "base/text.h"
#include "radio/soapy/turns.h"

typedef struct SoapyRadio {
    RadioBase base;
    SoapyPort tx, rx;
    SoapyTxStream *tx_stream; // NULL if it does not transmit
    SoapyRxStream *rx_stream; // likewise
} SoapyRadio;

static void *send(void *radio) {
    soapy_tx_stream_run(((SoapyRadio *)radio)->tx_stream);
    return NULL;
}

static void *receive(void *radio) {
    soapy_rx_stream_run(((SoapyRadio *)radio)->rx_stream);
    return NULL;
}

static void *take_turns(void *radio) {
    SoapyRadio *self = radio;
    soapy_turns_run(&self->base, self->tx_stream, self->rx_stream);
    return NULL;
}

static bool start_turns(SoapyRadio *self, Error *error) {
    return soapy_port_activate(&self->rx, error) &&
           radio_base_spawn(&self->base, "weft-radio", take_turns, error);
}

// A LimeSDR calibrates as it is activated, so no sample moves until both sides are through that.
static bool start_streams(SoapyRadio *self, bool tx, bool rx, Error *error) {
    if ((tx && !soapy_port_activate(&self->tx, error)) ||
        (rx && !soapy_port_activate(&self->rx, error))) {
        return false;
    }
    if (rx && self->rx.device.handle != self->tx.device.handle) {
        soapy_port_silence_transmitter(&self->rx);
    }
    return (!rx || radio_base_spawn(&self->base, "weft-radio-rx", receive, error)) &&
           (!tx || radio_base_spawn(&self->base, "weft-radio-tx", send, error));
}

static bool start(Radio *radio, Ring *to_air, Ring *from_air, Error *error) {
    SoapyRadio *self = (SoapyRadio *)radio;
    RadioBase *base = &self->base;
    if ((to_air && !self->tx_stream) || (from_air && !self->rx_stream)) {
        return error_set(error, ERROR_RUNTIME, "the radio was not opened for this direction");
    }
    if (!radio_base_attach(base, to_air, from_air, error)) {
        return false;
    }
    radio->half_duplex = radio->half_duplex && to_air && from_air;
    if (!(radio->half_duplex ? start_turns(self, error)
                             : start_streams(self, to_air, from_air, error))) {
        radio_base_fail(base, error);
        return radio_stop(radio, error);
    }
    return true;
}

static bool stop(Radio *radio, Error *error) {
    SoapyRadio *self = (SoapyRadio *)radio;
    const bool ok = radio_base_stop(radio, error);
    soapy_port_deactivate(&self->tx);
    soapy_port_close(&self->rx); // it may have borrowed the other's device
    soapy_port_close(&self->tx);
    return ok;
}

static void shift(Radio *radio, double hertz) {
    SoapyRadio *self = (SoapyRadio *)radio;
    if (self->rx_stream) {
        soapy_rx_stream_shift(self->rx_stream, hertz);
    }
}

static void note_burst(Radio *radio, bool in_burst) {
    SoapyRadio *self = (SoapyRadio *)radio;
    if (self->rx_stream) {
        soapy_rx_stream_note_burst(self->rx_stream, in_burst);
    }
}

static bool check_duplex(SoapyRadio *self, const SoapySetup *setup, Error *error) {
    SoapySDRDevice *handle = self->tx.device.handle;
    const bool half_duplex =
        handle == self->rx.device.handle && !SoapySDRDevice_getFullDuplex(handle, SOAPY_SDR_TX, 0);
    self->base.radio.half_duplex = half_duplex;
    if (!half_duplex || setup->two_way) {
        return true;
    }
    return error_set(error, ERROR_INPUT,
                     "%s is half duplex, so it cannot hear itself. Run `weft tx --device %s --freq "
                     "%.0f` here and `weft rx --device ... --freq %.0f` on a second radio, or give "
                     "`weft link` two radios with --tx-device and --rx-device",
                     self->tx.device.name, setup->tx_device, setup->frequency, setup->frequency);
}

// Nothing is set until everything has been checked.
static bool open_ports(SoapyRadio *self, const SoapySetup *setup, Error *error) {
    const bool tx = setup->tx_device;
    const bool rx = setup->rx_device;
    // Equal arguments mean one radio, though SoapyHackRF would answer them with a second board.
    const SoapyPort *twin =
        tx && rx && strcmp(setup->tx_device, setup->rx_device) == 0 ? &self->tx : NULL;
    SoapySetup sending = *setup;
    sending.frequency = setup->tx_frequency > 0.0 ? setup->tx_frequency : setup->frequency;
    self->base.ignores_own_signal =
        setup->two_way && fabs(sending.frequency - setup->frequency) < setup->sample_rate;
    return (!tx || soapy_port_open(&self->tx, &sending, SOAPY_SDR_TX, NULL, error)) &&
           (!rx || soapy_port_open(&self->rx, setup, SOAPY_SDR_RX, twin, error)) &&
           (!tx || !rx || check_duplex(self, setup, error)) &&
           (!tx || soapy_port_set_rate(&self->tx, error)) &&
           (!rx || soapy_port_set_rate(&self->rx, error)) &&
           (!tx || soapy_port_read_rate(&self->tx, &sending, error)) &&
           (!rx || soapy_port_read_rate(&self->rx, setup, error)) &&
           (!tx || soapy_port_configure(&self->tx, error)) &&
           (!rx || soapy_port_configure(&self->rx, error));
}

static bool make_workers(SoapyRadio *self, Arena *arena, bool two_way, Error *error) {
    if (self->tx.stream) {
        self->tx_stream = soapy_tx_stream_create(arena, &self->base, &self->tx, two_way, error);
    }
    if (self->rx.stream) {
        self->rx_stream = soapy_rx_stream_create(arena, &self->base, &self->rx, error);
    }
    return (self->tx_stream || !self->tx.stream) && (self->rx_stream || !self->rx.stream);
}

Radio *soapy_open(Arena *arena, const SoapySetup *setup, Error *error) {
    static const RadioOperations operations = {.start = start,
                                               .status = radio_base_status,
                                               .stop = stop,
                                               .shift = shift,
                                               .note_burst = note_burst};
    if (!(setup->frequency > 0.0)) {
        error_set(error, ERROR_INPUT, "a radio needs a frequency: give --freq, such as 433.92M");
        return NULL;
    }
    SoapyRadio *self = ARENA_NEW(arena, SoapyRadio, 1);
    if (!arena_ok(arena, error) || !radio_base_init(&self->base, arena, &operations, error)) {
        return NULL;
    }
    Radio *radio = &self->base.radio;
    radio->sample_rate = setup->sample_rate;
    radio->frequency = setup->frequency;
    radio->live = true;
    self->base.two_way = setup->two_way;
    if (!open_ports(self, setup, error) || !make_workers(self, arena, setup->two_way, error)) {
        stop(radio, error);
        return NULL;
    }
    radio->turnaround = self->tx_stream ? soapy_tx_stream_turnaround(self->tx_stream) : 0.0;
    radio->deafness = self->tx_stream ? soapy_tx_stream_deafness(self->tx_stream) : 0.0;
    const bool two =
        self->tx_stream && self->rx_stream && self->tx.device.handle != self->rx.device.handle;
    const SoapyPort *first = self->tx_stream ? &self->tx : &self->rx;
    text_append(radio->description, sizeof radio->description, "%s%s%s", first->device.name,
                two ? " to " : "", two ? self->rx.device.name : "");
    return radio;
}
