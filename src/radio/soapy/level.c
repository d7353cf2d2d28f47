#include "radio/soapy/level.h"

#include "base/clock.h"
#include "dsp/samples.h"

// In seconds.
#define SHOWN_TIME 0.25
#define READING_TIME 0.004
#define SETTLING_TIME 0.01
#define TWO_WAY_HOLD 30.0 // a station's bursts are short and far apart, and each would clip

#define CLIPPING_LEVEL 0.98f // 126 of 128: an RTL-SDR's zero is off centre
// Noise at these levels is 15 dB over the rounding of 8 bits, and well clear of a 12-bit
// converter's.
#define FLOOR_OF_8_BITS (-35.0)
#define FLOOR_OF_12_BITS (-40.0)

enum {
    METERED_SHARE = 8 // one sample in this many is measured
};

void soapy_level_init(SoapyLevel *self, RadioBase *base, SoapyPort *port) {
    const SoapyRange range = soapy_gains_automatic_range(&port->device.traits, &port->abilities);
    self->base = base;
    self->port = port;
    self->agc = agc_start((AgcSetup){
        .least = range.min,
        .most = range.max,
        .resting = soapy_gains_resting(&port->device.traits, &port->abilities),
        .floor_dbfs = port->encoding.bits == 8 ? FLOOR_OF_8_BITS : FLOOR_OF_12_BITS,
        .least_hold = base->two_way ? TWO_WAY_HOLD : 0.0,
    });
    base->rx_gain_db = port->gains.automatic ? self->agc.gain : NAN;
}

static void add(Meter *sum, Meter part) {
    sum->energy += part.energy;
    sum->samples += part.samples;
    sum->clipped += part.clipped;
}

static AgcReading reading_of(const SoapyLevel *self, const Meter *meter) {
    const double samples = (double)MAX(meter->samples, 1);
    return (AgcReading){.seconds = (double)meter->samples * METERED_SHARE / self->port->tuning.rate,
                        .level_dbfs = to_db(fmax(meter->energy / samples, 1e-12)),
                        .clipped_fraction = (double)meter->clipped / samples,
                        .in_burst = self->in_burst};
}

void soapy_level_measure(SoapyLevel *self, const cf32 *samples, size_t count) {
    const size_t metered = divide_up(count, METERED_SHARE);
    const Meter part = {(double)metered * samples_moments(samples, metered).power, metered,
                        iq_count_clipped(samples, metered, CLIPPING_LEVEL)};
    add(&self->shown, part);
    if (self->stale_seconds > 0.0) {
        self->stale_seconds -= (double)count / self->port->tuning.rate;
    } else {
        add(&self->fresh, part);
    }
    const AgcReading shown = reading_of(self, &self->shown);
    if (shown.seconds >= SHOWN_TIME) {
        self->base->level_dbfs = shown.level_dbfs;
        self->base->clipped_fraction = shown.clipped_fraction;
        self->shown = (Meter){0};
    }
}

bool soapy_level_clips(const cf32 *samples, size_t count) {
    return iq_count_clipped(samples, count, CLIPPING_LEVEL) > 0;
}

bool soapy_level_steer(SoapyLevel *self, double backlog, Error *error) {
    SoapyPort *port = self->port;
    const AgcReading reading = reading_of(self, &self->fresh);
    if (!port->gains.automatic || reading.seconds < READING_TIME) {
        return true;
    }
    self->fresh = (Meter){0};
    if (!agc_update(&self->agc, reading)) {
        return true;
    }
    const double start = wall_seconds();
    soapy_gains_set_total(&port->gains, self->agc.gain, &port->device.traits, SOAPY_SDR_RX,
                          &port->abilities);
    const bool ok =
        soapy_gains_apply(&port->gains, &port->device, SOAPY_SDR_RX, &port->abilities, error);
    self->base->rx_gain_db = self->agc.gain;
    self->stale_seconds =
        backlog + wall_seconds() - start + soapy_port_buffer_seconds(port) + SETTLING_TIME;
    return ok;
}
