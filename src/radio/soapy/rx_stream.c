#include "radio/soapy/rx_stream.h"

#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "dsp/resampler.h"
#include "dsp/samples.h"
#include "radio/loss_watch.h"
#include "radio/soapy/level.h"

#define MOST_PATIENCE 0.25       // seconds
#define LISTEN_AFTER_SENDING 0.5 // seconds
#define LATEST_OWN_SIGNAL 0.1    // seconds after its announced end
#define SPIKE_SAMPLES 2e5        // the radio's offset is averaged over about this many
#define LARGEST_STRAY 55e-6      // of a carrier
#define HARMLESS_STRAY 0.2       // cycles a sample, at which `from_air` still holds a header
#define WIDEST_SURROUNDINGS 32.0 // times the sample rate

enum {
    PIECE_SAMPLES = 8192, // stays in the cache through all the passes
    SURROUNDINGS_BLOCKS = 256,
    MOST_READS_TO_CATCH_UP = 64,
    GLANCE_SAMPLES = 64,
};

_Static_assert((int)PIECE_SAMPLES <= RING_BLOCK_SAMPLES, "a piece fits a block");

struct SoapyRxStream {
    RadioBase *base;
    SoapyPort *port;
    uint8_t *usb_buffer;
    cf32 *piece;
    SoapyLevel level;
    _Atomic double wanted_shift; // Hz
    Mixing mixing;
    double spike_weight; // samples behind `mixing.offset`
    Resampler *decimator, *trimmer;
    Resampler *widener; // to the surroundings' rate; or NULL
    double patience;    // seconds
    LossWatch watch;
    double origin;              // the wall time of sample 0, as of the first pause; NAN before
    bool resuming;              // nothing has arrived since a pause
    bool own_signal_clips;      // in the last read
    double heard_after_sending; // seconds
};

// Wide enough to see from a signal at one extreme to one at the other.
static bool open_surroundings(SoapyRxStream *self, Arena *arena, Error *error) {
    Radio *radio = &self->base->radio;
    const double whole_rate = self->port->tuning.rate * self->port->clock_ratio;
    const double stray = LARGEST_STRAY * radio->frequency;
    if (stray < HARMLESS_STRAY * radio->sample_rate || whole_rate < 1.2 * radio->sample_rate) {
        return true;
    }
    const double needed =
        fmin(4.0 * stray + radio->sample_rate, WIDEST_SURROUNDINGS * radio->sample_rate);
    const double factor = fmax(floor(whole_rate / needed), 1.0);
    radio->surroundings_rate = whole_rate / factor;
    radio->surroundings = ring_create(arena, SURROUNDINGS_BLOCKS, error);
    self->widener = resampler_create(arena, 1.0 / factor, PIECE_SAMPLES, error);
    return radio->surroundings && self->widener;
}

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
        .watch = loss_watch_start(port->tuning.rate, wall_seconds()),
        .origin = NAN,
        .decimator = decimator,
        .trimmer = resampler_create(arena, 1.0 / port->clock_ratio,
                                    resampler_output_limit(decimator), error),
    };
    soapy_level_init(&self->level, base, port);
    return self->trimmer && open_surroundings(self, arena, error) ? self : NULL;
}

void soapy_rx_stream_note_burst(SoapyRxStream *self, bool in_burst) {
    self->level.in_burst = in_burst;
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

static void deliver_surroundings(SoapyRxStream *self, size_t count) {
    Ring *ring = self->base->radio.surroundings;
    SampleBlock *block = ring ? ring_begin_write(ring, 0.0) : NULL;
    if (block) {
        const cf32 *samples = resampler_run(self->widener, self->piece, &count);
        memcpy(block->samples, samples, count * sizeof *samples);
        block->count = count;
        block->shift = self->base->shift;
        ring_end_write(ring);
    }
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
        soapy_level_measure(&self->level, self->piece, count);
        follow_shift(self);
        if (self->mixing.frequency != 0.0) {
            shift_to_signal(self, count);
        }
        deliver_surroundings(self, count);
        cf32 *samples = resampler_run(self->decimator, self->piece, &count);
        samples = resampler_run(self->trimmer, samples, &count);
        radio_base_deliver(self->base, samples, count, deadline);
    }
    self->patience = fmax(0.0, deadline - wall_seconds());
}

static void skip(SoapyRxStream *self, double seconds) {
    radio_base_flush(self->base);
    self->base->samples_received += (uint64_t)(seconds * self->base->radio.sample_rate);
}

// Always from the one origin, so that the errors of many pauses do not add up.
static void run_count_on_to(SoapyRxStream *self, double time) {
    const double counted = (double)self->base->samples_received / self->base->radio.sample_rate;
    skip(self, fmax(0.0, time - self->origin - counted));
}

// A LimeSDR tells of lost samples only by a jump in time, and a HackRF may not tell at all. What
// the clock shows lies some way back, where the receiver has met it already.
static void check_for_loss(SoapyRxStream *self, Arrival arrival) {
    if (self->resuming) {
        run_count_on_to(self, arrival.now - arrival.duration);
        self->resuming = false;
    }
    const bool trusted = !self->watch.stamps_false;
    const Loss loss = loss_watch_take(&self->watch, arrival);
    if (loss.here) {
        radio_base_note_gap(self->base);
    }
    if (loss.seconds > 0.0) {
        skip(self, loss.seconds);
    }
    self->base->overruns += loss.silent;
    if (trusted && self->watch.stamps_false) {
        log_write(LOG_LEVEL_WARNING,
                  "%s gives timestamps that disagree with the clock; they are ignored from now on",
                  self->port->device.name);
    }
}

static bool starts_clipped(SoapyRxStream *self, size_t count) {
    count = MIN(count, GLANCE_SAMPLES);
    iq_decode(self->port->encoding, self->usb_buffer, self->piece, count);
    return soapy_level_clips(self->piece, count);
}

// Such samples reach neither the receiver nor the AGC, whose gain is for the other stations. A
// driver may send late, so the signal also lasts for as long as it clips without a break.
static bool holds_own_signal(SoapyRxStream *self, double now, size_t count) {
    const double end = now - loss_watch_backlog(&self->watch, now);
    const double lateness =
        end - (double)count / self->port->tuning.rate - self->base->own_signal_until;
    const bool announced = end > self->base->own_signal_from && lateness < 0.0;
    const bool may_last = self->own_signal_clips && lateness < LATEST_OWN_SIGNAL;
    self->own_signal_clips = (announced || may_last) && starts_clipped(self, count);
    return announced || self->own_signal_clips;
}

static void leave_out(SoapyRxStream *self, double seconds) {
    skip(self, seconds);
    self->base->after_gap = true;
}

// Always a whole MTU: SoapyHackRF scrambles its queue if a USB buffer arrives while one is half
// read.
bool soapy_rx_stream_read(SoapyRxStream *self, Error *error) {
    SoapyPort *port = self->port;
    int flags = 0;
    long long time_ns = 0;
    const double start = wall_seconds();
    const int result = soapy_port_read(port, self->usb_buffer, &flags, &time_ns);
    const double now = wall_seconds();
    if (result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_CORRUPTION) {
        radio_base_note_gap(self->base);
        loss_watch_expect_loss(&self->watch);
    }
    const bool alive = soapy_port_alive(port, result, now - start, error);
    if (result <= 0) {
        return alive;
    }
    const bool stamped = (flags & SOAPY_SDR_HAS_TIME) && !port->device.traits.false_timestamps;
    const double duration = result / port->tuning.rate;
    check_for_loss(self,
                   (Arrival){now, now - start, duration, stamped ? 1e-9 * (double)time_ns : NAN});
    if (holds_own_signal(self, now, (size_t)result)) {
        leave_out(self, duration);
    } else {
        deliver(self, (size_t)result);
    }
    self->heard_after_sending += self->base->to_air && self->base->sending_done ? duration : 0.0;
    return soapy_level_steer(&self->level, loss_watch_backlog(&self->watch, wall_seconds()), error);
}

bool soapy_rx_stream_wanted(const SoapyRxStream *self) {
    return self->heard_after_sending < LISTEN_AFTER_SENDING && !self->base->stopping &&
           !ring_closed(self->base->from_air);
}

void soapy_rx_stream_end(SoapyRxStream *self) {
    radio_base_flush(self->base);
    ring_close(self->base->from_air);
}

// It reads at least once: SoapyRTLSDR hangs if it is stopped before its thread has begun.
void soapy_rx_stream_run(SoapyRxStream *self) {
    do {
        Error error;
        if (!soapy_rx_stream_read(self, &error)) {
            radio_base_fail(self->base, &error);
        }
        self->base->rx_cpu_seconds = thread_cpu_seconds();
    } while (soapy_rx_stream_wanted(self));
    soapy_rx_stream_end(self);
}

// The driver forgets its queue at the next start, so whole buffers that wait there are read first.
bool soapy_rx_stream_pause(SoapyRxStream *self, Error *error) {
    const double buffer = soapy_port_buffer_seconds(self->port);
    const double waiting = loss_watch_backlog(&self->watch, wall_seconds()) / buffer;
    for (size_t n = (size_t)fmin(waiting, MOST_READS_TO_CATCH_UP); n > 0; n--) {
        if (!soapy_rx_stream_read(self, error)) {
            return false;
        }
    }
    const double now = wall_seconds();
    if (isnan(self->origin)) {
        const double counted = (double)self->base->samples_received / self->base->radio.sample_rate;
        self->origin = now - loss_watch_backlog(&self->watch, now) - counted;
    }
    radio_base_flush(self->base);
    soapy_port_deactivate(self->port);
    return true;
}

bool soapy_rx_stream_resume(SoapyRxStream *self, Error *error) {
    if (self->base->stopping) {
        return true;
    }
    const bool ok = soapy_port_activate(self->port, error);
    const double now = wall_seconds();
    run_count_on_to(self, now);
    self->resuming = true;
    self->base->after_gap = true;
    self->watch = loss_watch_start(self->port->tuning.rate, now);
    return ok;
}
