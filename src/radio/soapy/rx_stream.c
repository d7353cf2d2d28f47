#include "radio/soapy/rx_stream.h"

#include "base/clock.h"
#include "dsp/resampler.h"
#include "dsp/samples.h"

#define METER_SECONDS 0.25
#define MOST_PATIENCE 0.25       // seconds
#define LISTEN_AFTER_SENDING 0.5 // seconds
#define CLIPPING_LEVEL 0.99f     // 127 of 128
#define SPIKE_SAMPLES 2e5        // the radio's offset is averaged over about this many
#define TIMESTAMP_TOLERANCE 4.0  // samples

enum {
    PIECE_SAMPLES = 8192, // stays in the cache through all the passes
    METERED_SHARE = 8,    // one sample in this many is measured
};

typedef struct Meter {
    double energy;
    size_t samples, clipped;
} Meter;

struct SoapyRxStream {
    RadioBase *base;
    SoapyPort *port;
    uint8_t *usb_buffer;
    cf32 *piece;
    Meter meter;
    _Atomic double wanted_shift; // Hz
    Mixing mixing;
    double spike_weight; // samples behind `mixing.offset`
    Resampler *decimator, *trimmer;
    double patience; // seconds
    bool timed;
    long long next_time_ns;
};

SoapyRxStream *soapy_rx_stream_create(Arena *arena, RadioBase *base, SoapyPort *port,
                                      Error *error) {
    SoapyRxStream *self = ARENA_NEW(arena, SoapyRxStream, 1);
    uint8_t *usb_buffer = arena_allocate(arena, port->mtu, iq_sample_bytes(port->encoding));
    cf32 *piece = ARENA_NEW(arena, cf32, PIECE_SAMPLES);
    Resampler *decimator =
        resampler_create(arena, base->radio.sample_rate / port->tuning.rate, PIECE_SAMPLES, error);
    if (!decimator) {
        return NULL;
    }
    *self = (SoapyRxStream){
        .base = base,
        .port = port,
        .usb_buffer = usb_buffer,
        .piece = piece,
        .mixing = {.gain = 1.0f},
        .decimator = decimator,
        .trimmer = resampler_create(arena, 1.0 / port->clock_ratio,
                                    resampler_output_limit(decimator), error),
    };
    return self->trimmer ? self : NULL;
}

static void measure(SoapyRxStream *self, size_t count) {
    Meter *meter = &self->meter;
    const size_t metered = divide_up(count, METERED_SHARE);
    meter->energy += (double)metered * samples_moments(self->piece, metered).power;
    meter->clipped += iq_count_clipped(self->piece, metered, CLIPPING_LEVEL);
    meter->samples += metered;
    const double samples = (double)meter->samples;
    if (samples * METERED_SHARE >= METER_SECONDS * self->port->tuning.rate) {
        self->base->level_dbfs = to_db(fmax(meter->energy / samples, 1e-12));
        self->base->clipped_fraction = (double)meter->clipped / samples;
        *meter = (Meter){0};
    }
}

void soapy_rx_stream_shift(SoapyRxStream *self, double hertz) {
    self->wanted_shift = hertz;
}

// A block has one shift throughout.
static void follow_shift(SoapyRxStream *self) {
    const SoapyPort *port = self->port;
    const double shift = self->wanted_shift;
    if (shift != self->base->shift) {
        radio_base_flush(self->base);
        self->base->shift = shift;
    }
    self->mixing.frequency =
        -(port->tuning.offset + shift) / (port->tuning.rate * port->clock_ratio);
}

// The spike is taken out while it is still at 0 Hz.
static void shift_to_signal(SoapyRxStream *self, size_t count) {
    Mixing *mixing = &self->mixing;
    self->spike_weight = fmin(self->spike_weight, SPIKE_SAMPLES) + (double)count;
    mixing->offset += (samples_moments(self->piece, count).mean - mixing->offset) *
                      (float)((double)count / self->spike_weight);
    samples_mix(self->piece, self->piece, count, mixing);
    mixing->phase = fmod(mixing->phase + mixing->frequency * (double)count, 1.0);
}

// A backlog in the driver comes in a rush, so a USB buffer may wait for room in the ring. The waits
// add up to less than the signal's own time, so that the driver's queue never fills.
static void deliver(SoapyRxStream *self, size_t total) {
    const SoapyPort *port = self->port;
    const double earned = 0.9 * (double)total / port->tuning.rate;
    const double deadline = wall_seconds() + fmin(self->patience + earned, MOST_PATIENCE);
    for (size_t done = 0; done < total; done += PIECE_SAMPLES) {
        size_t count = MIN(total - done, PIECE_SAMPLES);
        iq_decode(port->encoding, self->usb_buffer + done * iq_sample_bytes(port->encoding),
                  self->piece, count);
        if (port->encoding.number == IQ_FLOAT) {
            samples_sanitize(self->piece, self->piece, count);
        }
        measure(self, count);
        follow_shift(self);
        if (self->mixing.frequency != 0.0) {
            shift_to_signal(self, count);
        }
        cf32 *samples = resampler_run(self->decimator, self->piece, &count);
        samples = resampler_run(self->trimmer, samples, &count);
        radio_base_deliver(self->base, samples, count, deadline);
    }
    self->patience = fmax(0.0, deadline - wall_seconds());
}

// A LimeSDR tells of lost samples only by a jump in time.
static void check_time(SoapyRxStream *self, long long time_ns, size_t count) {
    const double rate = self->port->tuning.rate;
    const double jump = 1e-9 * (double)(time_ns - self->next_time_ns);
    if (self->timed &&
        fabs(jump) * rate > TIMESTAMP_TOLERANCE + LARGEST_RATE_ERROR * (double)count) {
        radio_base_note_gap(self->base);
        self->base->samples_received += (uint64_t)(fmax(jump, 0.0) * self->base->radio.sample_rate);
    }
    self->timed = true;
    self->next_time_ns = time_ns + llround(1e9 * (double)count / rate);
}

// Always a whole MTU: SoapyHackRF scrambles its queue if a USB buffer arrives while one is half
// read.
static bool receive(SoapyRxStream *self, size_t *count, Error *error) {
    SoapyPort *port = self->port;
    void *const buffers[] = {self->usb_buffer};
    int flags = 0;
    long long time_ns = 0;
    const double start = wall_seconds();
    const int result =
        SoapySDRDevice_readStream(port->device.handle, port->stream, buffers, port->mtu, &flags,
                                  &time_ns, soapy_port_timeout_us(port));
    if (!soapy_port_alive(port, result, wall_seconds() - start, error)) {
        return false;
    }
    *count = (size_t)MAX(result, 0);
    if (result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_CORRUPTION) {
        radio_base_note_gap(self->base);
    }
    if (*count > 0 && (flags & SOAPY_SDR_HAS_TIME)) {
        check_time(self, time_ns, *count);
    }
    deliver(self, *count);
    return true;
}

void soapy_rx_stream_run(SoapyRxStream *self) {
    RadioBase *base = self->base;
    double left = LISTEN_AFTER_SENDING * self->port->tuning.rate;
    while (left > 0.0 && !base->stopping && !ring_closed(base->from_air)) {
        Error error;
        size_t count = 0;
        if (!receive(self, &count, &error)) {
            radio_base_fail(base, &error);
        }
        left -= base->to_air && base->sending_done ? (double)count : 0.0;
        base->rx_cpu_seconds = thread_cpu_seconds();
    }
    radio_base_flush(base);
    ring_close(base->from_air);
}
