// Whole transmitters and receivers, against liquid-dsp's framers. liquid gets its best built-in
// code, 1000-byte packets, an easy 20 dB and no offsets; weft runs where it loses 1% of frames.
#include <liquid/liquid.h>
#include <string.h>

#include "contest.h"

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

static bool weft_received(void *context) {
    Error error;
    link_bench_receive(context, &(double){0});
    return link_bench_check(context, &error);
}

// Fills in receivers, counted in samples.
static Liquid *enter(Arena *arena, const char *name, bool ofdm, bool with_signal, Contest *contest,
                     const Profile **profile, Error *error) {
    Experiment *experiment = ARENA_NEW(arena, Experiment, 1);
    if (!arena_ok(arena, error) || !experiment_parse(arena, name, experiment, error)) {
        return NULL;
    }
    *experiment = experiment_default(experiment->profile, experiment->channel);
    experiment->carrier_offset = 0.02 * experiment->sample_rate;
    experiment->clock_ppm = 20.0;
    *profile = experiment->profile;
    LinkBench *bench = link_bench_create(arena, experiment, error);
    Liquid *liquid = bench ? liquid_create(arena, ofdm, with_signal, error) : NULL;
    contest->ours = (Entrant){link_bench_receive, bench, weft_received, 1.0};
    contest->theirs = (Entrant){liquid_receive, liquid, liquid_received, 1.0};
    return liquid;
}

bool ofdm_receivers(Arena *arena, const char *profile, Contest *contest, Error *error) {
    return enter(arena, profile, true, true, contest, &(const Profile *){0}, error);
}

bool ofdm_transmitters(Arena *arena, const char *profile, Contest *contest, Error *error) {
    const bool ready = ofdm_receivers(arena, profile, contest, error);
    contest->ours.work = link_bench_transmit;
    contest->theirs.work = liquid_transmit;
    contest->theirs.worked = liquid_transmitted;
    return ready;
}

bool frame_receivers(Arena *arena, const char *profile, Contest *contest, Error *error) {
    return enter(arena, profile, false, true, contest, &(const Profile *){0}, error);
}

bool payload_receivers(Arena *arena, const char *profile, Contest *contest, Error *error) {
    const Profile *opened = NULL;
    const Liquid *liquid = enter(arena, profile, false, true, contest, &opened, error);
    if (liquid) {
        contest->ours.units = profile_budget(opened, opened->users).bits_per_sample;
        contest->theirs.units = 8.0 * PACKET_BYTES / (double)liquid->count;
    }
    return liquid;
}

bool idle_searches(Arena *arena, const char *profile, Contest *contest, Error *error) {
    const bool ready = enter(arena, profile, false, false, contest, &(const Profile *){0}, error);
    contest->ours.work = link_bench_search;
    contest->theirs.worked = liquid_heard_nothing;
    return ready;
}
