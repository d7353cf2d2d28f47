// A transmit queue, which is the future of one lane of the air.
#include <SoapySDR/Errors.h>
#include <stdatomic.h>

#include "dsp/samples.h"
#include "virtual_radio/air.h"
#include "virtual_radio/encoding.h"

#define PATH_LOSS_DB 6.0
#define START_DELAY 0.005   // seconds from a write to an empty queue until it is heard
#define QUEUE_TIME 0.25     // seconds that a writer may be ahead of the antenna
#define LIME_SILENT_GAP 0.1 // seconds; a LimeSDR does not report shorter ones

struct VirtualTransmitter {
    VirtualSetup setup;
    Air *air;
    cf32 *packet;
    size_t held;          // a LimeSDR keeps a packet until it is full or a burst ends
    double start_time;    // of the packet; NAN to follow on
    _Atomic int64_t end;  // of what has been written
    atomic_bool in_burst; // so that running dry is an underflow
    atomic_int event;
};

static int64_t position_now(const VirtualTransmitter *self) {
    return (int64_t)(wall_seconds() * self->setup.rate);
}

// Programs such as GNU Radio stop as soon as they have written their last sample.
static void drain(void *transmitter) {
    const VirtualTransmitter *self = transmitter;
    while (position_now(self) < self->end) {
        sleep_seconds((double)(self->end - position_now(self)) / self->setup.rate);
    }
}

VirtualTransmitter *virtual_transmitter_create(Arena *arena, const VirtualSetup *setup,
                                               Error *error) {
    VirtualTransmitter *self = ARENA_NEW(arena, VirtualTransmitter, 1);
    cf32 *packet = ARENA_NEW(arena, cf32, setup->mtu);
    Air *air = air_open(arena, setup->air, error);
    if (!air || !air_claim_lane(air, setup->rate, error)) {
        return NULL;
    }
    self->setup = *setup;
    self->air = air;
    self->packet = packet;
    self->start_time = NAN;
    self->event = SOAPY_SDR_TIMEOUT;
    return arena_defer(arena, drain, self) || arena_ok(arena, error) ? self : NULL;
}

static void check_for_underflow(VirtualTransmitter *self) {
    const double gap = (double)(position_now(self) - self->end) / self->setup.rate;
    if (gap > (self->setup.like_lime ? LIME_SILENT_GAP : 0.0) &&
        atomic_exchange(&self->in_burst, false)) {
        self->event = SOAPY_SDR_UNDERFLOW;
    }
}

static void send_packet(VirtualTransmitter *self, bool ends_burst) {
    check_for_underflow(self);
    const double rate = self->setup.rate;
    const int64_t now = position_now(self);
    const int64_t following = self->end > now ? self->end : now + (int64_t)(START_DELAY * rate);
    const int64_t position = isnan(self->start_time) ? following : llround(self->start_time * rate);
    if (position < MAX(now, self->end)) {
        self->event = SOAPY_SDR_TIME_ERROR;
    } else {
        air_write(self->air, position, self->packet, self->held);
        self->end = position + (int64_t)self->held;
        self->in_burst = !ends_burst;
    }
    self->held = 0;
    self->start_time = NAN;
}

int virtual_transmitter_write(VirtualTransmitter *self, VirtualTuning tuning, const void *buffer,
                              size_t count, bool ends_burst, double time, double timeout) {
    const VirtualSetup *setup = &self->setup;
    const double start = isnan(time) ? (double)self->end / setup->rate : time;
    const double reach = (double)(air_reach(setup->rate) - (int64_t)setup->mtu) / setup->rate;
    const double room = fmin(reach, QUEUE_TIME);
    const double wait = start - room - wall_seconds();
    sleep_seconds(fmin(wait, timeout));
    if (wait > timeout) {
        return SOAPY_SDR_TIMEOUT;
    }
    air_tune(self->air, tuning.frequency, (float)sqrt(from_db(tuning.gain_db - PATH_LOSS_DB)));
    const size_t taken = MIN(count, setup->mtu - self->held);
    cf32 *samples = self->packet + self->held;
    iq_decode(virtual_encoding(setup->format), buffer, samples, taken);
    samples_sanitize(samples, samples, taken);
    self->start_time = self->held == 0 ? time : self->start_time;
    self->held += taken;
    const bool last = ends_burst && taken == count;
    if (!setup->like_lime || self->held == setup->mtu || (last && count > 0)) {
        send_packet(self, last);
    }
    return (int)taken;
}

int virtual_transmitter_status(VirtualTransmitter *self) {
    check_for_underflow(self);
    return atomic_exchange(&self->event, SOAPY_SDR_TIMEOUT);
}
