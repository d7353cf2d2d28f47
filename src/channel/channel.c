// amplifier → multipath → oscillators → interference, noise → mixer and converter
#include "channel/channel.h"

#include <stdatomic.h>
#include <string.h>

#include "channel/channel_kernel.h"
#include "channel/interference.h"
#include "channel/multipath.h"
#include "channel/oscillators.h"
#include "dsp/random.h"

typedef enum SeedStream {
    SEED_NOISE,
    SEED_OSCILLATORS,
    SEED_FIRST_USER,
    SEED_INTERFERENCE = SEED_FIRST_USER + MAX_USERS,
} SeedStream;

struct Channel {
    ChannelSetup setup;
    Amplifier amplifier;
    PathTable table;
    Multipath *multipaths[MAX_USERS]; // the first serves all users until a transmitter is attached
    size_t multipath_count;
    bool attached;
    _Atomic double doppler;   // cycles a sample; an attached transmitter's thread reads it
    Oscillators *oscillators; // NULL when ideal
    Interference *interference;
    Gaussian *noise;
    const Settings *radio; // NULL when ideal
    Converter converter;
};

static bool create_multipaths(Channel *self, Arena *arena, Error *error) {
    const Settings *file = self->setup.model->paths;
    if (!file) {
        return true;
    }
    if (!path_table_read(&self->table, &self->setup, error)) {
        return false;
    }
    self->doppler = self->table.doppler;
    const bool per_user = settings_boolean(file, "paths.per_user");
    self->multipath_count = per_user ? CLAMP(self->setup.users, 1u, (unsigned)MAX_USERS) : 1;
    for (size_t user = 0; user < self->multipath_count; user++) {
        self->multipaths[user] = multipath_create(arena, &self->table, error);
    }
    return arena_ok(arena, error);
}

Channel *channel_create(Arena *arena, const ChannelSetup *setup, Error *error) {
    if (!(setup->sample_rate > 0.0)) {
        error_set(error, ERROR_INPUT, "the channel needs a sample rate above zero");
        return NULL;
    }
    Channel *self = ARENA_NEW(arena, Channel, 1);
    Gaussian *noise = gaussian_create(arena, 0, error);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->setup = *setup;
    self->noise = noise;
    if (!setup->ideal) {
        self->radio = setup->model->radio;
        self->oscillators = oscillators_create(arena, setup, error);
        if (!self->oscillators) {
            return NULL;
        }
    }
    self->interference = interference_create(arena, setup, error);
    if (!self->interference || !create_multipaths(self, arena, error)) {
        return NULL;
    }
    channel_set_powers(self, setup->signal_power, setup->noise_power);
    channel_restart(self, setup->seed);
    return self;
}

void channel_restart(Channel *self, uint64_t seed) {
    gaussian_seed(self->noise, random_derive(seed, SEED_NOISE));
    interference_restart(self->interference, random_derive(seed, SEED_INTERFERENCE));
    if (self->oscillators) {
        oscillators_restart(self->oscillators, random_derive(seed, SEED_OSCILLATORS));
    }
    for (size_t user = 0; user < self->multipath_count; user++) {
        multipath_restart(self->multipaths[user], random_derive(seed, SEED_FIRST_USER + user));
    }
}

// The gain lets a sample of mean power through unchanged.
static Amplifier design_amplifier(const Settings *file, double signal_power) {
    const double headroom = from_db(settings_real(file, "amplifier.backoff"));
    const double smoothness = settings_real(file, "amplifier.smoothness");
    return (Amplifier){.saturation = (float)fmax(signal_power * headroom, 1e-30),
                       .smoothness = (float)smoothness,
                       .gain = (float)pow(1.0 + pow(headroom, -smoothness), 0.5 / smoothness)};
}

static Converter design_converter(const Settings *file, double power, double interference) {
    const double gain = sqrt(from_db(settings_real(file, "radio.iq_gain")));
    const double skew = settings_real(file, "radio.iq_phase") * M_PI / 180.0;
    const int bits = (int)settings_unsigned(file, "radio.bits");
    const double half_levels = ldexp(0.5, bits);
    const double full_scale =
        sqrt((power + interference) / from_db(settings_real(file, "radio.level")));
    const double spike = sqrt(power * from_db(settings_real(file, "radio.dc")));
    return (Converter){.q_from_q = (float)(gain * cos(skew)),
                       .q_from_i = (float)(gain * sin(skew)),
                       .dc = (float)spike * phasor(0.1),
                       .step = bits ? (float)(full_scale / half_levels) : 0.0f,
                       .half_levels = (float)half_levels};
}

void channel_set_powers(Channel *self, double signal_power, double noise_power) {
    self->setup.signal_power = signal_power;
    self->setup.noise_power = noise_power;
    interference_set_powers(self->interference, signal_power, noise_power);
    if (self->setup.model->amplifier) {
        self->amplifier = design_amplifier(self->setup.model->amplifier, signal_power);
    }
    if (self->radio) {
        self->converter =
            design_converter(self->radio, fmax(self->setup.load, 1.0) * signal_power + noise_power,
                             interference_power(self->interference));
    }
}

void channel_set_carrier_offset(Channel *self, double hertz) {
    if (self->oscillators) {
        oscillators_set_carrier(self->oscillators, hertz);
    }
}

void channel_set_deviation(Channel *self, double carrier, double clock_ppm) {
    if (self->oscillators) {
        oscillators_set_deviation(self->oscillators, carrier, clock_ppm);
    }
}

void channel_set_doppler(Channel *self, double hertz) {
    if (self->table.fading) {
        self->doppler = CLAMP(hertz / self->setup.sample_rate, 0.0, MULTIPATH_MAX_DOPPLER);
    }
}

void channel_set_extra_interferers(Channel *self, unsigned count) {
    interference_set_extras(self->interference, count);
    channel_set_powers(self, self->setup.signal_power, self->setup.noise_power);
}

size_t channel_output_limit(size_t count) {
    return count + count / 1000 + 2;
}

size_t channel_propagate(Channel *self, cf32 *samples, size_t count) {
    if (self->setup.model->amplifier) {
        SIMD_SELECT(channel_amplify)(samples, count, &self->amplifier);
    }
    if (self->multipath_count && !self->attached) {
        multipath_process(self->multipaths[0], samples, count, self->doppler);
    }
    return self->oscillators ? oscillators_process(self->oscillators, samples, count) : count;
}

void channel_receive(Channel *self, cf32 *samples, size_t count) {
    interference_add(self->interference, samples, count);
    if (self->setup.noise_power > 0.0) {
        gaussian_add_complex(self->noise, samples, count, (float)self->setup.noise_power);
    }
    if (self->radio) {
        SIMD_SELECT(channel_convert)(samples, count, &self->converter);
    }
}

size_t channel_process(Channel *self, const cf32 *in, size_t count, cf32 *out) {
    size_t written = 0;
    for (size_t n = 0; n < count; n += CHANNEL_BLOCK) {
        const size_t block = MIN(count - n, CHANNEL_BLOCK);
        copy_or_silence(in, n, block, out + written);
        const size_t arrived = channel_propagate(self, out + written, block);
        channel_receive(self, out + written, arrived);
        written += arrived;
    }
    return written;
}

size_t channel_memory(const Channel *self) {
    return self->table.memory + (self->oscillators ? OSCILLATORS_MEMORY : 0);
}

size_t channel_latency(const Channel *self) {
    return self->table.latency;
}

ChannelState channel_state(const Channel *self) {
    return (ChannelState){
        .carrier_offset = self->oscillators ? oscillators_carrier(self->oscillators) : 0.0,
        .clock_ppm = self->oscillators ? oscillators_clock_ppm(self->oscillators) : 0.0,
        .noise_power = self->setup.noise_power,
        .doppler = self->doppler * self->setup.sample_rate,
    };
}

bool channel_has_interference(const Channel *self) {
    return self->setup.model->has_interference;
}

static Multipath *multipath_of(const Channel *self, unsigned user) {
    return self->multipaths[self->attached ? user % self->multipath_count : 0];
}

static Path true_path(const void *context, unsigned user, size_t path, double sample) {
    const Channel *self = context;
    return self->multipath_count ? multipath_path(multipath_of(self, user), path, sample)
                                 : (Path){.gain = 1.0f};
}

ChannelTruth channel_truth(const Channel *self) {
    return (ChannelTruth){.path_count = MAX(self->table.count, 1),
                          .gains_known = true,
                          .path = true_path,
                          .context = self};
}

static void fade_user(void *context, unsigned user, cf32 *samples, size_t count) {
    Channel *self = context;
    multipath_process(multipath_of(self, user), samples, count, self->doppler);
}

void channel_attach(Channel *self, Transmitter *transmitter) {
    if (self->multipath_count > 1) {
        self->attached = transmitter_filter_users(transmitter, fade_user, self);
    }
}
