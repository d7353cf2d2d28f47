#include "radio/soapy/tx_stream.h"

#include <string.h>

#include "base/clock.h"
#include "dsp/resampler.h"
#include "dsp/samples.h"

// In seconds.
#define IDLE_QUEUE 0.15       // of zeros, kept ahead of the antenna
#define BUSY_QUEUE 0.4        // the most signal that is queued
#define LARGEST_QUEUE 3.0     // that any driver holds
#define USB_BUFFER_TIME 0.004 // at least, so that small MTUs do not mean many wake-ups
#define DRAIN_MARGIN 0.4      // a busy computer may run the driver's thread this late
#define TURN_MARGIN 0.003
#define SWITCHING_TIME 0.01 // of a half-duplex radio; a guess
#define ECHO_TIME 0.006     // for which a radio may still receive what it has sent
#define LONGEST_SLEEP 0.02

#define BACK_OFF 0.9f        // the peaks between samples are higher than the samples
#define CLOCK_TOLERANCE 2e-4 // between the radio and this computer

enum {
    PIECE_SAMPLES = 8192 // at the radio's rate, roughly
};

// What a USB buffer ends with.
typedef enum BufferEnd {
    ENDS_IN_SIGNAL, // which includes a burst's tail in the filters
    ENDS_AFTER_SIGNAL,
    ALL_SILENT,
} BufferEnd;

struct SoapyTxStream {
    RadioBase *base;
    SoapyPort *port;
    bool two_way;
    Error error;

    size_t piece_samples; // at the signal's rate
    cf32 *piece;
    Resampler *trimmer, *interpolator;
    Mixing mixing;

    uint8_t *usb_buffer;
    size_t usb_buffer_samples, filled;
    bool in_burst, silent;
    bool split_burst; // the last USB buffer ended inside a burst
    uint64_t written;

    // When the driver's queue runs dry, if the radio's clock is as fast or as slow as it may be.
    double dry_earliest, dry_latest;
};

SoapyTxStream *soapy_tx_stream_create(Arena *arena, RadioBase *base, SoapyPort *port, bool two_way,
                                      Error *error) {
    const double ratio = port->tuning.rate / base->radio.sample_rate;
    const size_t piece_samples = (size_t)ceil(PIECE_SAMPLES / ratio);
    const size_t usb_buffer_samples =
        round_up((size_t)ceil(USB_BUFFER_TIME * port->tuning.rate), port->mtu);
    SoapyTxStream *self = ARENA_NEW(arena, SoapyTxStream, 1);
    cf32 *piece = ARENA_NEW(arena, cf32, piece_samples);
    uint8_t *usb_buffer =
        arena_allocate(arena, usb_buffer_samples, iq_sample_bytes(port->encoding));
    Resampler *trimmer = resampler_create(arena, port->clock_ratio, piece_samples, error);
    if (!trimmer) {
        return NULL;
    }
    *self = (SoapyTxStream){
        .base = base,
        .port = port,
        .two_way = two_way,
        .piece_samples = piece_samples,
        .piece = piece,
        .trimmer = trimmer,
        .interpolator = resampler_create(arena, ratio, resampler_output_limit(trimmer), error),
        .mixing = {.gain = 1.0f,
                   .frequency = port->tuning.offset / (port->tuning.rate * port->clock_ratio)},
        .usb_buffer = usb_buffer,
        .usb_buffer_samples = usb_buffer_samples,
        .silent = true,
    };
    return self->interpolator ? self : NULL;
}

static void sleep_until(const SoapyTxStream *self, double time) {
    while (wall_seconds() < time && !self->base->stopping) {
        sleep_seconds(fmin(time - wall_seconds(), LONGEST_SLEEP));
    }
}

static bool reports_underflow(const SoapyPort *port, double timeout) {
    size_t channels = 0;
    int flags = 0;
    long long time_ns = 0;
    return SoapySDRDevice_readStreamStatus(port->device.handle, port->stream, &channels, &flags,
                                           &time_ns, lround(1e6 * timeout)) == SOAPY_SDR_UNDERFLOW;
}

// A LimeSDR keeps quiet about short gaps, so the clock is asked as well.
static void account_for_usb_buffer(SoapyTxStream *self, BufferEnd end) {
    const double now = wall_seconds();
    const double rate = self->port->tuning.rate;
    const double duration = (double)self->usb_buffer_samples / rate;
    const bool ran_dry = reports_underflow(self->port, 0.0) || now > self->dry_latest;
    self->base->underruns += ran_dry && self->split_burst;
    self->split_burst = end == ENDS_IN_SIGNAL;
    self->dry_earliest = fmax(self->dry_earliest, now) + duration * (1.0 - CLOCK_TOLERANCE);
    self->dry_latest =
        CLAMP(self->dry_latest, now, now + LARGEST_QUEUE) + duration * (1.0 + CLOCK_TOLERANCE);
    self->written += self->usb_buffer_samples;
    self->base->samples_sent =
        (uint64_t)((double)self->written * self->base->radio.sample_rate / rate);
    if (!self->base->radio.half_duplex) {
        self->base->tx_cpu_seconds = thread_cpu_seconds();
    }
}

static void announce_own_signal(const SoapyTxStream *self) {
    RadioBase *base = self->base;
    const double now = wall_seconds();
    if (now > base->own_signal_until) {
        base->own_signal_from = now;
    }
    const double duration = (double)self->usb_buffer_samples / self->port->tuning.rate;
    base->own_signal_until = fmax(self->dry_latest, now) + duration + ECHO_TIME;
}

// Whole MTUs only: a HackRF never sends a buffer that is partly filled.
static bool write_usb_buffer(SoapyTxStream *self, BufferEnd end) {
    const bool ends_signal = end == ENDS_AFTER_SIGNAL;
    SoapyPort *port = self->port;
    sleep_until(self, self->dry_earliest - BUSY_QUEUE);
    if (self->base->ignores_own_signal && !self->base->radio.half_duplex) {
        announce_own_signal(self);
    }
    for (size_t done = 0; done < self->usb_buffer_samples && !self->base->stopping;) {
        const void *const buffers[] = {self->usb_buffer + done * iq_sample_bytes(port->encoding)};
        const size_t count = MIN(self->usb_buffer_samples - done, port->mtu);
        int flags =
            ends_signal && done + count == self->usb_buffer_samples ? SOAPY_SDR_END_BURST : 0;
        const double start = wall_seconds();
        const int result =
            SoapySDRDevice_writeStream(port->device.handle, port->stream, buffers, count, &flags, 0,
                                       soapy_port_timeout_us(port));
        if (!soapy_port_alive(port, result, wall_seconds() - start, &self->error)) {
            return false;
        }
        done += (size_t)MAX(result, 0);
    }
    self->filled = 0;
    account_for_usb_buffer(self, end);
    return true;
}

static bool send_piece(SoapyTxStream *self, size_t count) {
    cf32 *samples = resampler_run(self->trimmer, self->piece, &count);
    samples = resampler_run(self->interpolator, samples, &count);
    Mixing *mixing = &self->mixing;
    if (mixing->frequency != 0.0) {
        samples_mix(samples, samples, count, mixing);
        mixing->phase = fmod(mixing->phase + mixing->frequency * (double)count, 1.0);
    }
    samples_scale_and_limit(samples, samples, count, BACK_OFF);
    const IqEncoding encoding = self->port->encoding;
    for (size_t done = 0; done < count;) {
        if (self->filled == self->usb_buffer_samples && !write_usb_buffer(self, ENDS_IN_SIGNAL)) {
            return false;
        }
        const size_t part = MIN(count - done, self->usb_buffer_samples - self->filled);
        iq_encode(encoding, samples + done,
                  self->usb_buffer + self->filled * iq_sample_bytes(encoding), part);
        self->filled += part;
        done += part;
    }
    return true;
}

// `samples` is NULL for zeros.
static bool send_samples(SoapyTxStream *self, const cf32 *samples, size_t total) {
    for (size_t done = 0; done < total; done += self->piece_samples) {
        const size_t count = MIN(total - done, self->piece_samples);
        if (samples) {
            memcpy(self->piece, samples + done, count * sizeof *samples);
        } else {
            memset(self->piece, 0, count * sizeof *samples);
        }
        if (!send_piece(self, count)) {
            return false;
        }
    }
    return true;
}

// Fills up the USB buffer with zeros, after the end of any signal that is still in the filters.
static bool send_silence(SoapyTxStream *self) {
    const bool ends_signal = !self->silent;
    const size_t tail = resampler_memory(self->trimmer) + resampler_memory(self->interpolator) + 1;
    self->silent = true;
    if (ends_signal && !send_samples(self, NULL, tail)) {
        return false;
    }
    const size_t bytes = iq_sample_bytes(self->port->encoding);
    memset(self->usb_buffer + self->filled * bytes, 0,
           (self->usb_buffer_samples - self->filled) * bytes);
    return write_usb_buffer(self, ends_signal ? ENDS_AFTER_SIGNAL : ALL_SILENT);
}

// A burst does not start on an empty queue.
static bool build_reserve(SoapyTxStream *self) {
    if (self->dry_latest > wall_seconds()) {
        return true;
    }
    const double samples = IDLE_QUEUE * self->port->tuning.rate;
    for (size_t n = divide_up((size_t)samples, self->usb_buffer_samples); n > 0; n--) {
        if (!send_silence(self)) {
            return false;
        }
    }
    return true;
}

static bool send_block(SoapyTxStream *self, const SampleBlock *block) {
    self->in_burst = true;
    self->silent = false;
    const bool ok = send_samples(self, block->samples, block->count);
    self->in_burst = !block->ends_burst;
    ring_end_read(self->base->to_air);
    return ok;
}

static bool send_with_reserve(SoapyTxStream *self) {
    Ring *ring = self->base->to_air;
    while (!self->base->stopping && !ring_drained(ring)) {
        const double spare = self->dry_earliest - IDLE_QUEUE - wall_seconds();
        const SampleBlock *block = ring_begin_read(ring, self->in_burst ? INFINITY : spare);
        if (!self->in_burst && !(block ? build_reserve(self) : send_silence(self))) {
            return false;
        }
        if (block && !send_block(self, block)) {
            return false;
        }
    }
    return self->silent || send_silence(self);
}

static bool send_waiting_bursts(SoapyTxStream *self) {
    while (!self->base->stopping) {
        const SampleBlock *block =
            ring_begin_read(self->base->to_air, self->in_burst ? INFINITY : 0.0);
        if (!block) {
            break;
        }
        if (!send_block(self, block)) {
            return false;
        }
    }
    return self->silent || send_silence(self);
}

static bool send_without_reserve(SoapyTxStream *self) {
    while (!self->base->stopping && !ring_drained(self->base->to_air)) {
        if (ring_begin_read(self->base->to_air, INFINITY) && !send_waiting_bursts(self)) {
            return false;
        }
    }
    return true;
}

static double seconds_in_flight(const SoapyPort *port) {
    const bool hackrf = port->device.traits.family == FAMILY_HACKRF;
    return hackrf ? HACKRF_USB_BUFFERS_IN_FLIGHT * soapy_port_buffer_seconds(port) : 0.0;
}

// A HackRF reports an underflow when its driver's queue is empty, with USB buffers still in flight.
static bool drain(SoapyTxStream *self, double margin) {
    SoapyPort *port = self->port;
    if (port->device.traits.family != FAMILY_HACKRF) {
        sleep_until(self, self->dry_latest + margin);
        return true;
    }
    while (!self->base->stopping && !reports_underflow(port, LONGEST_SLEEP)) {
        if (!soapy_port_alive(port, SOAPY_SDR_TIMEOUT, LONGEST_SLEEP, &self->error)) {
            return false;
        }
    }
    sleep_until(self, wall_seconds() + seconds_in_flight(port) + margin);
    return true;
}

void soapy_tx_stream_run(SoapyTxStream *self) {
    const bool sent = self->two_way ? send_without_reserve(self) : send_with_reserve(self);
    if (sent && drain(self, DRAIN_MARGIN)) {
        self->base->sending_done = !self->base->stopping;
    } else {
        radio_base_fail(self->base, &self->error);
    }
}

bool soapy_tx_stream_send_turn(SoapyTxStream *self, Error *error) {
    const bool ok = soapy_port_activate(self->port, &self->error) && send_waiting_bursts(self) &&
                    drain(self, TURN_MARGIN);
    soapy_port_deactivate(self->port);
    if (!ok) {
        *error = self->error;
    }
    return ok;
}

// A HackRF starts with all its USB buffers full of zeros. The peer then fills a buffer of its own.
double soapy_tx_stream_turnaround(const SoapyTxStream *self) {
    const double buffer = (double)self->usb_buffer_samples / self->port->tuning.rate;
    const double switching = self->base->radio.half_duplex ? SWITCHING_TIME : 0.0;
    const double reserve = self->two_way ? 0.0 : IDLE_QUEUE;
    return reserve + switching + seconds_in_flight(self->port) + 2.0 * buffer;
}

// The last USB buffer is filled up with zeros, and the radio may notice its end a buffer late. A
// radio that need not switch may also answer two buffers sooner than its turnaround says.
double soapy_tx_stream_deafness(const SoapyTxStream *self) {
    const double buffer = (double)self->usb_buffer_samples / self->port->tuning.rate;
    if (self->base->radio.half_duplex) {
        return 2.0 * buffer + TURN_MARGIN + SWITCHING_TIME;
    }
    return self->base->ignores_own_signal ? 4.0 * buffer + ECHO_TIME : 0.0;
}
