// liquid-dsp's side of each row, as jobs of solo.c. Its framers get their best built-in code,
// 1000-byte packets, an easy 20 dB and no offsets.
#include <liquid/liquid.h>
#include <string.h>

#include "dsp/gaussian.h"
#include "tone.h"

enum {
    PACKET_BYTES = 1000,
    SUBCARRIERS = 1024,
    PREFIX = 192,
    TAPER = 4,
    LEAD = 16, // samples of noise before the packet
    MAX_SAMPLES = 80000,
};

#define LIQUID_EBN0_DB 20.0

typedef struct Liquid {
    ofdmflexframegen ofdm_generator;
    ofdmflexframesync ofdm_receiver;
    flexframesync receiver;
    uint8_t packet[PACKET_BYTES];
    cf32 samples[MAX_SAMPLES];
    size_t count;
    size_t runs, good_packets;
} Liquid;

static int count_packet(unsigned char *header, int header_ok, unsigned char *bytes, unsigned length,
                        int ok, framesyncstats_s statistics, void *context) {
    (void)header;
    (void)statistics;
    Liquid *self = context;
    self->good_packets +=
        header_ok && ok && length == PACKET_BYTES && memcmp(bytes, self->packet, length) == 0;
    return 0;
}

static void release_liquid(void *context) {
    Liquid *self = context;
    if (self->receiver) {
        flexframesync_destroy(self->receiver);
    } else {
        ofdmflexframegen_destroy(self->ofdm_generator);
        ofdmflexframesync_destroy(self->ofdm_receiver);
    }
}

static void liquid_transmit(void *context, double *amount) {
    Liquid *self = context;
    ofdmflexframegen_reset(self->ofdm_generator);
    ofdmflexframegen_assemble(self->ofdm_generator, NULL, self->packet, PACKET_BYTES);
    self->count = LEAD;
    for (int done = 0; !done; self->count += SUBCARRIERS + PREFIX) {
        done = ofdmflexframegen_write(self->ofdm_generator, self->samples + self->count,
                                      SUBCARRIERS + PREFIX);
    }
    *amount += (double)(self->count - LEAD);
}

static void liquid_receive(void *context, double *amount) {
    Liquid *self = context;
    if (self->receiver) {
        flexframesync_reset(self->receiver);
        flexframesync_execute(self->receiver, self->samples, self->count);
    } else {
        ofdmflexframesync_reset(self->ofdm_receiver);
        ofdmflexframesync_execute(self->ofdm_receiver, self->samples, self->count);
    }
    self->runs++;
    *amount += (double)self->count;
}

static bool liquid_received(void *context) {
    const Liquid *self = context;
    return self->good_packets == self->runs;
}

static bool liquid_transmitted(void *context) {
    liquid_receive(context, &(double){0});
    return liquid_received(context);
}

static bool liquid_heard_nothing(void *context) {
    return ((const Liquid *)context)->good_packets == 0;
}

static void start_ofdm(Liquid *self) {
    ofdmflexframegenprops_s properties = {LIQUID_CRC_32, LIQUID_FEC_SECDED7264,
                                          LIQUID_FEC_GOLAY2412, LIQUID_MODEM_QPSK};
    self->ofdm_generator = ofdmflexframegen_create(SUBCARRIERS, PREFIX, TAPER, NULL, &properties);
    self->ofdm_receiver =
        ofdmflexframesync_create(SUBCARRIERS, PREFIX, TAPER, NULL, count_packet, self);
    liquid_transmit(self, &(double){0});
}

static void start_single_carrier(Liquid *self) {
    flexframegenprops_s properties = {LIQUID_CRC_32, LIQUID_FEC_SECDED7264, LIQUID_FEC_GOLAY2412,
                                      LIQUID_MODEM_QPSK};
    flexframegen generator = flexframegen_create(&properties);
    flexframegen_assemble(generator, NULL, self->packet, PACKET_BYTES);
    self->count = LEAD + flexframegen_getframelen(generator) + 64;
    flexframegen_write_samples(generator, self->samples + LEAD,
                               flexframegen_getframelen(generator));
    flexframegen_destroy(generator);
    self->receiver = flexframesync_create(count_packet, self);
}

static Liquid *liquid_create(Arena *arena, bool ofdm, bool with_signal, Error *error) {
    Liquid *self = ARENA_NEW(arena, Liquid, 1);
    Gaussian *noise = gaussian_create(arena, 1, error);
    if (!noise) {
        return NULL;
    }
    for (size_t i = 0; i < PACKET_BYTES; i++) {
        self->packet[i] = (uint8_t)(i * i / 7);
    }
    (ofdm ? start_ofdm : start_single_carrier)(self);
    if (!with_signal) {
        memset(self->samples, 0, sizeof self->samples);
    }
    const double bit_energy = (double)self->count / (8.0 * PACKET_BYTES); // its power is about 1
    gaussian_add_complex(noise, self->samples, self->count, bit_energy / from_db(LIQUID_EBN0_DB));
    return arena_defer(arena, release_liquid, self);
}

static bool enter_receiver(Arena *arena, bool ofdm, bool with_signal, Entrant *entrant,
                           Error *error) {
    *entrant = (Entrant){liquid_receive, liquid_create(arena, ofdm, with_signal, error),
                         with_signal ? liquid_received : liquid_heard_nothing, 1.0};
    return arena_ok(arena, error);
}

static bool ofdm_receiver(Arena *arena, Entrant *entrant, Error *error) {
    return enter_receiver(arena, true, true, entrant, error);
}

static bool ofdm_search(Arena *arena, Entrant *entrant, Error *error) {
    return enter_receiver(arena, true, false, entrant, error);
}

static bool flexframe_receiver(Arena *arena, Entrant *entrant, Error *error) {
    return enter_receiver(arena, false, true, entrant, error);
}

static bool flexframe_search(Arena *arena, Entrant *entrant, Error *error) {
    return enter_receiver(arena, false, false, entrant, error);
}

static bool ofdm_transmitter(Arena *arena, Entrant *entrant, Error *error) {
    *entrant = (Entrant){liquid_transmit, liquid_create(arena, true, true, error),
                         liquid_transmitted, 1.0};
    return arena_ok(arena, error);
}

static void add_noise(void *context, double *amount) {
    TonePass *self = context;
    channel_cccf_execute_block(self->object, self->in, TONE_BLOCK, self->out);
    ++*amount;
}

static void release_channel(void *channel) {
    channel_cccf_destroy(channel);
}

static bool noise_channel(Arena *arena, Entrant *entrant, Error *error) {
    channel_cccf channel = channel_cccf_create();
    channel_cccf_add_awgn(channel, (float)to_db(TONE_NOISE_POWER), (float)-to_db(TONE_NOISE_POWER));
    return enter_tone_pass(arena, add_noise, arena_defer(arena, release_channel, channel),
                           1.0 + TONE_NOISE_POWER, TONE_FREQUENCY, entrant, error);
}

static void resample(void *context, double *amount) {
    TonePass *self = context;
    resamp_crcf_execute_block(self->object, self->in, TONE_BLOCK, self->out, &(unsigned){0});
    ++*amount;
}

static void release_resampler(void *resampler) {
    resamp_crcf_destroy(resampler);
}

static bool resampler(Arena *arena, Entrant *entrant, Error *error) {
    void *object =
        arena_defer(arena, release_resampler, resamp_crcf_create_default(TONE_CLOCK_RATIO));
    return enter_tone_pass(arena, resample, object, 1.0, TONE_FREQUENCY, entrant, error);
}

const Job solo_jobs[] = {
    {"ofdm-receiver", ofdm_receiver},
    {"ofdm-search", ofdm_search},
    {"ofdm-transmitter", ofdm_transmitter},
    {"flexframe-receiver", flexframe_receiver},
    {"flexframe-search", flexframe_search},
    {"noise", noise_channel},
    {"resample", resampler},
    {0},
};
