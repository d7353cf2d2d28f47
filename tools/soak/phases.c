#include "phases.h"

#include <stdio.h>

#define MOST_CARRIER_OFFSET 0.04 // of the sample rate
#define MOST_CLOCK_PPM 40.0

typedef struct Kind {
    const char *name, *channel;
    double snr_db[2]; // the peak SNR is drawn between these
    double ramp_db;   // by which it moves to get there
    double change_seconds;
    bool is_outage, is_clean;
    double lost_share;
} Kind;

static const Kind kinds[] = {
    {"ramp down", "awgn", .snr_db = {-24, -23}, .ramp_db = -56, .change_seconds = 40,
     .is_clean = true},
    {"ramp up", "awgn", .snr_db = {32, 33}, .ramp_db = 56, .change_seconds = 40, .is_clean = true},
    {"tones", "awgn,tones.frequencies=-0.21 0.14,tones.levels=10", .snr_db = {0, 20}},
    {"flat fading", "rayleigh", .snr_db = {0, 25}},
    {"outage", "awgn", .snr_db = {-5, 30}, .change_seconds = 15, .is_outage = true,
     .is_clean = true},
    {"clicks", "awgn,clicks.level=25", .snr_db = {-5, 20}},
    {"weak", "awgn", .snr_db = {-23, -10}, .is_clean = true},
    {"strong", "awgn", .snr_db = {20, 36}, .is_clean = true},
    {"neighbour", "awgn,neighbour.frequency=0.45,neighbour.level=10", .snr_db = {0, 20}},
    {"urban fading", "urban", .snr_db = {5, 25}},
    {"overruns", "awgn", .snr_db = {0, 25}, .lost_share = 0.004},
    {"crowded", "crowded", .snr_db = {-5, 20}},
    {"short outage", "awgn", .snr_db = {-15, 15}, .change_seconds = 2, .is_outage = true,
     .is_clean = true},
    {"long echoes", "mc-b", .snr_db = {5, 25}},
    {"keyed tone", "awgn,tones.levels=20,interference.period=0.3", .snr_db = {0, 20}},
    {"satellite", "satellite", .snr_db = {-10, 15}, .is_clean = true},
};

static double draw_between(Random *random, double least, double most) {
    return least + (most - least) * random_uniform(random);
}

bool phase_draw(Phase *self, Arena *arena, size_t number, Random *random, Error *error) {
    const Kind *kind = &kinds[number % COUNT_OF(kinds)];
    const double snr_db = draw_between(random, kind->snr_db[0], kind->snr_db[1]);
    *self = (Phase){.name = kind->name,
                    .snr_db = snr_db,
                    .first_snr_db = snr_db - kind->ramp_db,
                    .change_seconds = kind->change_seconds,
                    .is_outage = kind->is_outage,
                    .is_clean = kind->is_clean,
                    .lost_share = kind->lost_share};
    char names[128];
    snprintf(names, sizeof names, "hackrf,%s", kind->channel);
    ChannelSetup setup = {.model = channel_model_open(arena, names, error),
                          .sample_rate = AIR_SAMPLE_RATE,
                          .users = 1,
                          .signal_power = 1.0,
                          .noise_power = from_db(-self->first_snr_db),
                          .carrier_offset = AIR_SAMPLE_RATE * MOST_CARRIER_OFFSET *
                                            draw_between(random, -1.0, 1.0),
                          .clock_ppm = MOST_CLOCK_PPM * draw_between(random, -1.0, 1.0)};
    for (size_t i = 0; setup.model && i < 2; i++) {
        setup.seed = random_next(random);
        self->channels[i] = channel_create(arena, &setup, error);
        setup.carrier_offset = -setup.carrier_offset;
        setup.clock_ppm = -setup.clock_ppm;
    }
    return self->channels[0] && self->channels[1];
}

void phase_paths(const Phase *self, double seconds, Random *random, AirPath paths[2]) {
    const bool is_changing = seconds < self->change_seconds;
    const double left = is_changing ? 1.0 - seconds / self->change_seconds : 0.0;
    const double snr_db = self->snr_db + left * (self->first_snr_db - self->snr_db);
    for (size_t i = 0; i < 2; i++) {
        channel_set_powers(self->channels[i], 1.0, from_db(-snr_db));
        paths[i] = (AirPath){.channel = self->channels[i],
                             .is_cut = self->is_outage && is_changing,
                             .loses_block = random_uniform(random) < self->lost_share};
    }
}
