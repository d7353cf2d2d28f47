// The air, through the channel emulator, through the receiver's gain and converter.
#include <SoapySDR/Errors.h>
#include <stdatomic.h>

#include "channel/channel.h"
#include "dsp/random.h"
#include "virtual_radio/air_reader.h"
#include "virtual_radio/encoding.h"

#define TYPICAL_POWER                                                                              \
    0.01 // of a signal at the default gains; radio models scale their errors by it
#define SAMPLES_PER_CHIP 2.0
#define SHORTEST_SLEEP 0.001

struct VirtualReceiver {
    VirtualSetup setup;
    AirReader *reader;
    Channel *channel;
    cf32 *heard, *ready;
    size_t ready_start, ready_count;
    int64_t position; // of the next sample to take from the air
    int64_t stamp;    // of the next sample to give, by the receiver's own clock
    atomic_bool overflowed;
};

VirtualReceiver *virtual_receiver_create(Arena *arena, const VirtualSetup *setup, Error *error) {
    VirtualReceiver *self = ARENA_NEW(arena, VirtualReceiver, 1);
    cf32 *heard = ARENA_NEW(arena, cf32, AIR_READER_MOST_SAMPLES);
    cf32 *ready = ARENA_NEW(arena, cf32, channel_output_limit(AIR_READER_MOST_SAMPLES));
    const Air *air = air_open(arena, setup->air, error);
    const ChannelModel *model = air ? channel_model_open(arena, setup->channel, error) : NULL;
    if (!model) {
        return NULL;
    }
    const ChannelSetup channel_setup = {
        .model = model,
        .sample_rate = setup->rate,
        .samples_per_chip = SAMPLES_PER_CHIP * setup->oversampling,
        .users = 1,
        .signal_power = TYPICAL_POWER,
        .noise_power = from_db(setup->noise_dbfs) * setup->oversampling,
        .carrier_offset = setup->carrier_offset,
        .clock_ppm = setup->clock_ppm,
        .seed = random_derive((uint64_t)(1e9 * wall_seconds()), 0),
    };
    self->setup = *setup;
    self->heard = heard;
    self->ready = ready;
    self->channel = channel_create(arena, &channel_setup, error);
    if (self->channel && isnan(setup->carrier_offset)) { // the model's is a share of the rate
        channel_set_carrier_offset(self->channel, channel_state(self->channel).carrier_offset /
                                                      setup->oversampling);
    }
    self->reader = self->channel ? air_reader_create(arena, air, setup->rate, error) : NULL;
    self->position = self->stamp = (int64_t)(wall_seconds() * setup->rate);
    return self->reader ? self : NULL;
}

static int64_t backlog(const VirtualReceiver *self) {
    return (int64_t)(wall_seconds() * self->setup.rate) - self->position;
}

static void hear_more(VirtualReceiver *self, VirtualTuning tuning, size_t count) {
    air_reader_read(self->reader, tuning.frequency, self->position, self->heard, count);
    self->position += (int64_t)count;
    self->ready_start = 0;
    self->ready_count = channel_process(self->channel, self->heard, count, self->ready);
    const float gain = (float)sqrt(from_db(tuning.gain_db));
    float *parts = (float *)self->ready;
    for (size_t n = 0; n < 2 * self->ready_count; n++) {
        parts[n] = CLAMP(parts[n] * gain, -1.0f, 1.0f);
    }
}

int virtual_receiver_read(VirtualReceiver *self, VirtualTuning tuning, void *buffer, size_t count,
                          double timeout, double *time) {
    const double rate = self->setup.rate;
    count = MIN(count, self->setup.mtu);
    const double wait = ((double)count - (double)backlog(self)) / rate;
    sleep_seconds(wait > 0.0 ? fmin(fmax(wait, SHORTEST_SLEEP), timeout) : 0.0);
    const int64_t lost = backlog(self) > air_reach(rate) ? backlog(self) - (int64_t)count : 0;
    if (lost > 0) {
        self->position += lost;
        self->stamp += lost;
        if (!self->setup.like_lime) {
            return SOAPY_SDR_OVERFLOW;
        }
        self->overflowed = true;
    }
    const IqEncoding encoding = virtual_encoding(self->setup.format);
    size_t done = 0;
    while (done < count && (self->ready_count > 0 || backlog(self) > 0)) {
        if (self->ready_count == 0) {
            const size_t passed = (size_t)backlog(self);
            hear_more(self, tuning, MIN(MIN(count - done, passed), AIR_READER_MOST_SAMPLES));
        }
        const size_t part = MIN(count - done, self->ready_count);
        iq_encode(encoding, self->ready + self->ready_start,
                  (uint8_t *)buffer + done * iq_sample_bytes(encoding), part);
        self->ready_start += part;
        self->ready_count -= part;
        done += part;
    }
    *time = (double)self->stamp / rate;
    self->stamp += (int64_t)done;
    return done > 0 ? (int)done : SOAPY_SDR_TIMEOUT;
}

int virtual_receiver_status(VirtualReceiver *self) {
    return atomic_exchange(&self->overflowed, false) ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_TIMEOUT;
}
