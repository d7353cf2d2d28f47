// The smoother for a random walk weighs the reading d pilots away by a^|d|, in one pass each way.
// It runs at several bandwidths at once, and cross-validation chooses: the best is the one whose
// other readings predict each reading best. The amplitude gets a choice of its own, since phase
// noise leaves it still.
#include "waveform/mccdma/dft/gain_tracker.h"

enum {
    LANES = DFT_BANDWIDTHS
};

#define REGRET_KEPT 0.7f // from slot to slot
#define TINY 1e-12f

static const float decays[LANES] = {1.0f, 0.98f, 0.95f, 0.9f, 0.82f, 0.7f, 0.52f, 0.3f};

// Weighted sums of readings, and the sum of the weights.
typedef struct Sums {
    float real[LANES], imaginary[LANES], weight[LANES];
} Sums;

struct DftGainTracker {
    const DftFormat *format;
    size_t count;
    float steps[2][LANES]; // the decay to the next pilot, and that across a sounding
    bool *after_sounding;
    float *weights;
    Sums *others;  // for each pilot, of all but itself
    cf32 *aligned; // readings without their phase
    DftGains out;
};

DftGainTracker *dft_gain_tracker_create(Arena *arena, const DftFormat *format, Error *error) {
    const size_t count = format->blocks * DFT_RUNS;
    DftGainTracker *self = ARENA_NEW(arena, DftGainTracker, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (DftGainTracker){
        .format = format,
        .count = count,
        .after_sounding = ARENA_NEW(arena, bool, count),
        .weights = ARENA_NEW(arena, float, count),
        .others = ARENA_NEW(arena, Sums, count),
        .aligned = ARENA_NEW(arena, cf32, count),
        .out = {.readings = ARENA_NEW(arena, cf32, count), .gains = ARENA_NEW(arena, cf32, count)},
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        self->steps[0][lane] = decays[lane];
        self->steps[1][lane] = decays[lane] * decays[lane];
    }
    for (size_t block = 1; block < format->blocks; block++) {
        self->after_sounding[block * DFT_RUNS] =
            format->block_starts[block] > format->block_starts[block - 1] + DFT_BLOCK_SAMPLES;
    }
    return self;
}

static void read_pilots(DftGainTracker *self, const DftSymbols *symbols, uint32_t sequence) {
    Random pilots = dft_pilot_generator(sequence);
    for (size_t i = 0; i < self->format->soundings; i++) {
        dft_next_pilot(&pilots);
    }
    self->out.heard = 0;
    for (size_t i = 0; i < self->count; i++) {
        const bool heard = symbols->heard[i * DFT_PILOT_SPACING];
        self->weights[i] = heard;
        self->out.readings[i] = self->weights[i] * symbols->symbols[i * DFT_PILOT_SPACING] *
                                conjf(dft_next_pilot(&pilots));
        self->out.heard += heard;
    }
}

static inline void add_and_decay(Sums *restrict sums, cf32 reading, float weight,
                                 const float *restrict step) {
    for (size_t lane = 0; lane < LANES; lane++) {
        sums->real[lane] = (sums->real[lane] + crealf(reading)) * step[lane];
        sums->imaginary[lane] = (sums->imaginary[lane] + cimagf(reading)) * step[lane];
        sums->weight[lane] = (sums->weight[lane] + weight) * step[lane];
    }
}

static inline void join_and_score(Sums *restrict others, const Sums *restrict later, cf32 reading,
                                  float weight, float *restrict errors) {
    for (size_t lane = 0; lane < LANES; lane++) {
        others->real[lane] += later->real[lane];
        others->imaginary[lane] += later->imaginary[lane];
        others->weight[lane] += later->weight[lane] + TINY;
        const float inverse = 1.0f / others->weight[lane];
        const float real = others->real[lane] * inverse - crealf(reading);
        const float imaginary = others->imaginary[lane] * inverse - cimagf(reading);
        errors[lane] += weight * (real * real + imaginary * imaginary);
    }
}

// Fills `others`, and returns the lane to use.
static size_t smooth(DftGainTracker *self, const cf32 *readings, float *regrets) {
    Sums sums = {0};
    self->others[0] = sums;
    for (size_t i = 1; i < self->count; i++) {
        add_and_decay(&sums, readings[i - 1], self->weights[i - 1],
                      self->steps[self->after_sounding[i]]);
        self->others[i] = sums;
    }
    float errors[LANES] = {0};
    sums = (Sums){0};
    for (size_t i = self->count; i-- > 0;) {
        join_and_score(&self->others[i], &sums, readings[i], self->weights[i], errors);
        add_and_decay(&sums, readings[i], self->weights[i], self->steps[self->after_sounding[i]]);
    }
    float least = INFINITY;
    for (size_t lane = 0; lane < LANES; lane++) {
        least = MIN(least, errors[lane]);
    }
    size_t best = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        regrets[lane] = REGRET_KEPT * regrets[lane] + logf((errors[lane] + TINY) / (least + TINY));
        best = regrets[lane] < regrets[best] ? lane : best;
    }
    return best;
}

static cf32 sum_in(const Sums *sums, size_t lane) {
    return make_complex(sums->real[lane], sums->imaginary[lane]);
}

static cf32 direction_of(cf32 x) {
    return x / sqrtf(power_of(x) + TINY * TINY);
}

// Returns the squared errors across the gain's direction.
static float follow_phase(DftGainTracker *self, float *regrets) {
    const size_t lane = smooth(self, self->out.readings, regrets);
    float errors = 0.0f;
    for (size_t i = 0; i < self->count; i++) {
        const cf32 others = sum_in(&self->others[i], lane);
        const cf32 turned = self->out.readings[i] * conjf(direction_of(others));
        self->aligned[i] = crealf(turned);
        self->out.gains[i] = direction_of(others + self->out.readings[i]);
        errors += cimagf(turned) * cimagf(turned);
    }
    self->out.span = 1.0f + self->others[self->count / 2].weight[lane];
    return errors;
}

// Returns those along it.
static float follow_amplitude(DftGainTracker *self, float *regrets) {
    const size_t lane = smooth(self, self->aligned, regrets);
    float errors = 0.0f;
    for (size_t i = 0; i < self->count; i++) {
        const float sum = self->others[i].real[lane];
        const float weight = self->others[i].weight[lane];
        const float miss = sum / weight - crealf(self->aligned[i]);
        self->out.gains[i] *= (sum + crealf(self->aligned[i])) / (weight + self->weights[i]);
        errors += self->weights[i] * miss * miss;
    }
    return errors;
}

static float take_as_known(DftGainTracker *self) {
    float errors = 0.0f;
    for (size_t i = 0; i < self->count; i++) {
        self->out.gains[i] = self->format->clipped_gain;
        errors += self->weights[i] * power_of(self->out.readings[i] - self->out.gains[i]);
    }
    self->out.span = (float)self->count;
    return errors;
}

const DftGains *dft_gain_tracker_run(DftGainTracker *self, const DftSymbols *symbols,
                                     uint32_t sequence, DftRegrets *regrets) {
    read_pilots(self, symbols, sequence);
    float errors = regrets ? follow_phase(self, regrets->phase) : take_as_known(self);
    errors += regrets ? follow_amplitude(self, regrets->amplitude) : 0.0f;
    self->out.error = errors / (float)MAX(self->out.heard, 1);
    return &self->out;
}
