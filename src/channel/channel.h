// The channel emulator: multipath, interference, noise, and what a cheap radio does to a signal.
// It knows no thread or clock, and allocates only when it is made.
#pragma once

#include "modem/tx/transmitter.h"

enum {
    CHANNEL_MAX_CLOCK_PPM = 500,
    CHANNEL_EXTRA_INTERFERERS = 3,
};

// A checked description, read-only once open. Threads may share it.
typedef struct ChannelModel ChannelModel;

// `names` is "A[,B...]": shipped channels and radios, or paths of INI files. An item
// "section.key=value" changes that key in the file that has the section, or else in the first.
ChannelModel *channel_model_open(Arena *arena, const char *names, Error *error);

// Whether "section.key", or an assignment to it, is in one of a channel's sections.
bool channel_owns_key(const char *key);

// `names` with one more item, "section.key=value".
const char *channel_names_with(Arena *arena, const char *names, const char *assignment,
                               Error *error);

// A checksum of the recordings that the model plays; 0 if it has none.
uint32_t channel_model_file_hash(const ChannelModel *model);

// The checked keys of file number `index` of the model, or NULL past the last.
const Settings *channel_model_settings(const ChannelModel *model, size_t index);

// Whether an `ideal` channel of this model adds white noise and does nothing else.
bool channel_model_is_white(const ChannelModel *model);

extern const KeySpec channel_keys[];

typedef struct ChannelSetup {
    const ChannelModel *model;
    double sample_rate;
    double samples_per_chip; // the waveform's; 0 if there is none to ask
    unsigned users;          // users are numbered below this, where each fades by itself
    double signal_power;     // of the input while a burst is on; sets the radio's level and spike
    double load;             // the power of all of a medium's inputs, over that; 0 means 1
    double noise_power;      // of a sample, on the input's scale; 0 for none
    double carrier_offset;   // Hz; NAN keeps the model's
    double clock_ppm;        // positive when the transmitter's clock is faster; NAN: the model's
    bool ideal;              // no offset and no radio error
    uint64_t seed;
} ChannelSetup;

// The true values, to show beside the receiver's estimates.
typedef struct ChannelState {
    double carrier_offset; // Hz, now
    double clock_ppm;
    double noise_power;
    double doppler; // Hz, of the fastest path
} ChannelState;

typedef struct Channel Channel;

Channel *channel_create(Arena *arena, const ChannelSetup *setup, Error *error);

// The most that channel_process writes for `count` samples in.
size_t channel_output_limit(size_t count);

// Takes all of `in`, or silence if it is NULL, and returns how many samples it wrote: about
// `count`, and exactly that when `ideal`. `out` is another array.
size_t channel_process(Channel *self, const cf32 *in, size_t count, cf32 *out);

// Its two halves, in place, for a medium to add other signals between them: up to CHANNEL_BLOCK
// samples from the transmitter to the antenna, and what the receiver then makes of them.
size_t channel_propagate(Channel *self, cf32 *samples, size_t count);
void channel_receive(Channel *self, cf32 *samples, size_t count);

// One transmitter's own errors, in cycles a sample and ppm, beside the setup's. Restart after it.
void channel_set_deviation(Channel *self, double carrier, double clock_ppm);

// Silence that must follow the last input before all of it has come out.
size_t channel_memory(const Channel *self);

// Samples by which an `ideal` channel's output is late: 0 unless a path has a fractional delay.
// channel_truth leaves this out, of its delays and of its time.
size_t channel_latency(const Channel *self);

// Starts again at time 0, with independent noise and fading.
void channel_restart(Channel *self, uint64_t seed);

// These take effect from the next sample, without a jump of phase.
void channel_set_powers(Channel *self, double signal_power, double noise_power);
void channel_set_carrier_offset(Channel *self, double hertz);
void channel_set_doppler(Channel *self, double hertz);

// Beside the model's interferers, the first `count` of a tone, a voice channel and clicks.
void channel_set_extra_interferers(Channel *self, unsigned count);

ChannelState channel_state(const Channel *self);
bool channel_has_interference(const Channel *self); // of its model

// The paths as functions of time, which counts samples since the last restart.
ChannelTruth channel_truth(const Channel *self);

// If each user of the model fades by itself and the waveform allows that, moves the fading into
// `transmitter`, which may then run on another thread. Call it before any sample flows.
void channel_attach(Channel *self, Transmitter *transmitter);
