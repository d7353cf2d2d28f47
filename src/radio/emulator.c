#include "radio/emulator.h"

#include <stdio.h>

#include "base/clock.h"
#include "radio/radio_base.h"

// In seconds.
#define SHORTEST_SLEEP 0.001   // several blocks to a wake-up at high rates
#define LONGEST_SLEEP 0.02     // a stop or a control is noticed this soon
#define TRANSMITTER_GRACE 0.05 // to refill a ring that catching up has emptied
#define MOST_LATENESS 1.0      // beyond this the clock slips

#define CREDIT_DECAY 0.02 // after a stall, the receiver must be this much faster than real time

enum {
    MOST_SILENCE = RING_BLOCK_SAMPLES - 64 // one block out, whatever the clock offset
};

// NAN stands for no change.
typedef struct Controls {
    _Atomic double signal_power, noise_power, carrier_offset, doppler, extra_interferers;
} Controls;

typedef struct SharedState {
    _Atomic double carrier_offset, clock_ppm, noise_power, doppler;
} SharedState;

struct Emulator {
    RadioBase base;
    bool fast;
    size_t silence_samples; // in one step of an idle link
    cf32 *heard;

    Medium *medium;
    Crowd *crowd;
    atomic_bool paused;
    Controls controls;
    SharedState state;

    double due;    // when, on the wall clock, the samples so far have all passed
    double credit; // lateness that is not the receiver's fault, and that it may pass on
    bool in_burst, idle;
};

static void publish_state(Emulator *self) {
    const ChannelState state = channel_state(medium_channel(self->medium, 0));
    self->state.carrier_offset = state.carrier_offset;
    self->state.clock_ppm = state.clock_ppm;
    self->state.noise_power = state.noise_power;
    self->state.doppler = state.doppler;
}

static void apply_controls(Controls *controls, Medium *medium) {
    Channel *channel = medium_channel(medium, 0);
    const double noise_power = atomic_exchange(&controls->noise_power, NAN);
    if (!isnan(noise_power)) {
        channel_set_powers(channel, controls->signal_power, noise_power);
    }
    const double carrier_offset = atomic_exchange(&controls->carrier_offset, NAN);
    if (!isnan(carrier_offset)) {
        medium_set_carrier_offset(medium, carrier_offset);
    }
    const double doppler = atomic_exchange(&controls->doppler, NAN);
    if (!isnan(doppler)) {
        medium_set_doppler(medium, doppler);
    }
    const double extra_interferers = atomic_exchange(&controls->extra_interferers, NAN);
    if (!isnan(extra_interferers)) {
        channel_set_extra_interferers(channel, (unsigned)extra_interferers);
    }
}

static double lateness(const Emulator *self) {
    return wall_seconds() - self->due;
}

// Sleeps until `count` more samples have passed. Returns how long they may wait for the receiver.
static double keep_time(Emulator *self, size_t count) {
    const double duration = (double)count / self->base.radio.sample_rate;
    self->due += duration;
    while (lateness(self) < 0.0 && !self->base.stopping) {
        sleep_seconds(CLAMP(-lateness(self), SHORTEST_SLEEP, LONGEST_SLEEP));
    }
    self->due += fmax(0.0, lateness(self) - MOST_LATENESS);
    self->credit =
        self->base.dropping ? 0.0 : fmax(self->credit - CREDIT_DECAY * duration, lateness(self));
    return self->due + self->credit;
}

// `samples` is NULL for silence.
static void pass(Emulator *self, const cf32 *samples, size_t count) {
    apply_controls(&self->controls, self->medium);
    const size_t heard = medium_process(self->medium, samples, count, self->heard);
    publish_state(self);

    const double deadline = self->fast ? INFINITY : keep_time(self, count);
    self->base.samples_sent += count;
    radio_base_deliver(&self->base, self->heard, heard, deadline);
}

// NULL means silence, or the end.
static SampleBlock *next_block(Emulator *self) {
    Ring *ring = self->base.to_air;
    if (!ring) {
        return NULL;
    }
    if (self->fast) {
        return ring_begin_read(ring, INFINITY);
    }
    if (self->in_burst) {
        const double start = wall_seconds();
        SampleBlock *block = ring_begin_read(ring, INFINITY);
        self->base.underruns += block && wall_seconds() - start > MOST_LATENESS;
        return block;
    }
    const bool catching_up = !self->idle && lateness(self) > 5.0 * SHORTEST_SLEEP;
    const double step = (double)self->silence_samples / self->base.radio.sample_rate;
    return ring_begin_read(ring, catching_up ? TRANSMITTER_GRACE : step - lateness(self));
}

static void wait_out_pause(Emulator *self) {
    const double start = wall_seconds();
    while (self->paused && !self->base.stopping) {
        sleep_seconds(LONGEST_SLEEP);
    }
    self->due += wall_seconds() - start;
}

static void pass_silence(Emulator *self, size_t left) {
    while (left > 0 && !self->base.stopping) {
        const size_t count = MIN(left, MOST_SILENCE);
        pass(self, NULL, count);
        left -= count;
    }
}

// Lets the last bursts out of the channel, with some noise after them.
static void pass_tail(Emulator *self) {
    while (self->crowd && !crowd_finish(self->crowd) && !self->base.stopping) {
        pass(self, NULL, MOST_SILENCE);
    }
    pass_silence(self, channel_memory(medium_channel(self->medium, 0)) + MOST_SILENCE);
    radio_base_flush(&self->base);
    self->base.sending_done = !self->base.stopping;
}

static void *run(void *context) {
    Emulator *self = context;
    RadioBase *base = &self->base;
    self->due = wall_seconds();
    pass_silence(self, self->crowd ? crowd_lead(self->crowd) : 0);
    while (!base->stopping && !ring_closed(base->from_air)) {
        if (self->paused) {
            wait_out_pause(self);
            continue;
        }
        const SampleBlock *block = next_block(self);
        self->idle = !block;
        self->in_burst = block && !block->ends_burst;
        if (block) {
            pass(self, block->samples, block->count);
            ring_end_read(base->to_air);
        } else if (base->to_air && ring_drained(base->to_air)) {
            pass_tail(self);
            break;
        } else {
            pass(self, NULL, self->silence_samples);
        }
        if (!self->in_burst) {
            radio_base_flush(base);
        }
    }
    radio_base_close_rings(base);
    return NULL;
}

static bool start(Radio *radio, Ring *to_air, Ring *from_air, Error *error) {
    RadioBase *base = (RadioBase *)radio;
    if (!from_air) {
        return error_set(error, ERROR_RUNTIME, "the emulator needs a receiver");
    }
    return radio_base_attach(base, to_air, from_air, error) &&
           radio_base_spawn(base, "weft-emulator", run, error);
}

Emulator *emulator_open(Arena *arena, const EmulatorSetup *setup, Error *error) {
    static const RadioOperations operations = {
        .start = start, .status = radio_base_status, .stop = radio_base_stop};
    Emulator *self = ARENA_NEW(arena, Emulator, 1);
    cf32 *heard = ARENA_NEW(arena, cf32, channel_output_limit(RING_BLOCK_SAMPLES));
    if (!arena_ok(arena, error) || !radio_base_init(&self->base, arena, &operations, error)) {
        return NULL;
    }
    Radio *radio = &self->base.radio;
    radio->sample_rate = setup->sample_rate;
    radio->live = !setup->fast;
    snprintf(radio->description, sizeof radio->description, "emulator");
    self->fast = setup->fast;
    self->silence_samples = (size_t)CLAMP(setup->sample_rate * LONGEST_SLEEP, 1.0, MOST_SILENCE);
    self->heard = heard;
    self->medium = setup->medium;
    self->crowd = setup->crowd;
    self->controls.noise_power = NAN;
    self->controls.carrier_offset = NAN;
    self->controls.doppler = NAN;
    self->controls.extra_interferers = NAN;
    publish_state(self);
    return self;
}

Radio *emulator_radio(Emulator *self) {
    return &self->base.radio;
}

void emulator_set_powers(Emulator *self, double signal_power, double noise_power) {
    self->controls.signal_power = signal_power;
    self->controls.noise_power = noise_power;
}

void emulator_set_carrier_offset(Emulator *self, double hertz) {
    self->controls.carrier_offset = hertz;
}

void emulator_set_doppler(Emulator *self, double hertz) {
    self->controls.doppler = hertz;
}

void emulator_set_extra_interferers(Emulator *self, unsigned count) {
    self->controls.extra_interferers = count;
}

void emulator_set_paused(Emulator *self, bool paused) {
    self->paused = paused;
}

ChannelState emulator_state(Emulator *self) {
    return (ChannelState){
        .carrier_offset = self->state.carrier_offset,
        .clock_ppm = self->state.clock_ppm,
        .noise_power = self->state.noise_power,
        .doppler = self->state.doppler,
    };
}
