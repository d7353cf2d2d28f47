// The reference x is moved to the receiver's clock and carrier, and passed through an estimate h of
// the channel. A gain for each short stretch, g = Σ r·y* / Σ|y|² with y = h∗x, follows fading and
// phase noise, and g·y is subtracted. What is left corrects h for the next block, by a Newton step
//     h ← h + (R + λI)⁻¹ · Σ (r/g − y)[n]·x*[n − k] / B
// where R is the autocorrelation of x. A signal below the noise needs only its main path removed.
#include "modem/sync/canceller.h"

#include <string.h>

#include "dsp/interpolator.h"
#include "dsp/samples.h"

enum {
    EARLY_TAPS = 7, // the path that was found need not be the first
    TAPS = 21,
    PAD = 64, // zeros around the reference, and samples around each block
    SHORTEST_STRETCH = 256,
    LONGEST_STRETCH = 8192,
    SHORTEST_BLOCK = 2048,
    FIRST_ROUNDS = 3, // on a signal's first block, before anything is subtracted
};

#define STRETCH_ENERGY 100.0 // over N0: a gain is then right to -20 dB
#define LOADING 0.02f        // λ; the signals leave part of the band empty
#define LEAST_ECHO_SNR 0.3

struct Canceller {
    SampleBuffer *buffer;
    cf32 *reference;
    cf32 taps[TAPS];
    cf32 factor[TAPS][TAPS];                // L, of R + λI = L·Lᴴ
    cf32 moved[LONGEST_STRETCH + 2 * TAPS]; // x, with the samples that the taps reach
    cf32 replica[LONGEST_STRETCH], errors[LONGEST_STRETCH];
};

Canceller *canceller_create(Arena *arena, SampleBuffer *buffer, size_t longest, Error *error) {
    Canceller *self = ARENA_NEW(arena, Canceller, 1);
    cf32 *reference = ARENA_NEW(arena, cf32, longest + 4 * PAD);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->buffer = buffer;
    self->reference = reference + 2 * PAD;
    return self;
}

cf32 *canceller_reference(Canceller *self) {
    return self->reference;
}

typedef struct Block {
    cf32 *heard;
    size_t count, stretch;
    cf32 offset; // the receiver's DC
    bool has_echoes;
    const Interpolator *interpolator;
} Block;

// Fills `moved` for the block that starts at `position`.
static void move_reference(Canceller *self, const SyncState *sync, ptrdiff_t first,
                           int64_t position, const Block *block) {
    const size_t count = block->count;
    const double index = ((double)(position - (TAPS - 1 - EARLY_TAPS)) - sync->start) / sync->step;
    const double middle = index + 0.5 * (double)count;
    const double frequency = sync_frequency(sync, middle);
    interpolator_run(block->interpolator, self->reference, index - (double)first, 1.0 / sync->step,
                     self->moved, count + TAPS);
    samples_mix(
        self->moved, self->moved, count + TAPS,
        &(Mixing){.gain = 1.0f,
                  .phase = sync_phase(sync, middle) - frequency * (middle - index) * sync->step,
                  .frequency = frequency});
}

// Cholesky's method. The loading keeps every pivot above λ of the first.
static void factor_autocorrelation(Canceller *self, size_t count) {
    cf32 lags[TAPS];
    memset(self->moved + count + TAPS, 0, TAPS * sizeof *self->moved);
    samples_correlate_lags(self->moved, self->moved, count + TAPS, (Lags){TAPS, 1}, lags);
    lags[0] = (1.0f + LOADING) * crealf(lags[0]) + 1e-20f;
    for (size_t row = 0; row < TAPS; row++) {
        for (size_t column = 0; column <= row; column++) {
            cf32 rest = conjf(lags[row - column]) / (float)count;
            for (size_t k = 0; k < column; k++) {
                rest -= self->factor[row][k] * conjf(self->factor[column][k]);
            }
            self->factor[row][column] =
                column < row ? rest / crealf(self->factor[column][column]) : sqrtf(crealf(rest));
        }
    }
}

// v ← (R + λI)⁻¹·v
static void solve(const Canceller *self, cf32 *v) {
    for (size_t row = 0; row < TAPS; row++) {
        for (size_t k = 0; k < row; k++) {
            v[row] -= self->factor[row][k] * v[k];
        }
        v[row] /= crealf(self->factor[row][row]);
    }
    for (size_t row = TAPS; row-- > 0;) {
        for (size_t k = row + 1; k < TAPS; k++) {
            v[row] -= conjf(self->factor[k][row]) * v[k];
        }
        v[row] /= crealf(self->factor[row][row]);
    }
}

static void make_replica(Canceller *self, const Block *block) {
    float reals[TAPS];
    float imaginaries[TAPS];
    for (size_t k = 0; k < TAPS; k++) {
        reals[k] = crealf(self->taps[k]);
        imaginaries[k] = cimagf(self->taps[k]);
    }
    samples_filter(self->moved, self->replica, block->count, reals, TAPS);
    samples_filter(self->moved, self->errors, block->count, imaginaries, TAPS);
    for (size_t n = 0; n < block->count; n++) {
        self->replica[n] += make_complex(-cimagf(self->errors[n]), crealf(self->errors[n]));
    }
}

static size_t count_stretches(const Block *block) {
    return MAX(block->count / block->stretch, 1);
}

// Scales the replica by its gains, and leaves in `errors` the rest times g*. Returns Σ|g|².
static float fit_gains(Canceller *self, const Block *block) {
    const size_t stretches = count_stretches(block);
    float weight = 1e-30f;
    samples_mix(block->heard, self->errors, block->count,
                &(Mixing){.offset = block->offset, .gain = 1.0f});
    for (size_t i = 0; i < stretches; i++) {
        const size_t start = i * block->count / stretches;
        const size_t count = (i + 1) * block->count / stretches - start;
        cf32 *replica = self->replica + start;
        cf32 *errors = self->errors + start;
        const cf32 gain =
            samples_correlate(errors, replica, count) / (samples_energy(replica, count) + 1e-20f);
        for (size_t n = 0; n < count; n++) {
            replica[n] *= gain;
            errors[n] = (errors[n] - replica[n]) * conjf(gain);
        }
        weight += power_of(gain) * (float)count;
    }
    return weight;
}

static void correct_taps(Canceller *self, const Block *block, float weight) {
    cf32 gradient[TAPS];
    samples_correlate_lags(self->moved, self->errors, block->count, (Lags){TAPS, 1}, gradient);
    for (size_t k = 0; k < TAPS; k++) {
        gradient[k] = conjf(gradient[k]) / weight;
    }
    solve(self, gradient);
    float energy = 1e-30f;
    for (size_t k = 0; k < TAPS; k++) {
        self->taps[k] += gradient[k];
        energy += power_of(self->taps[k]);
    }
    samples_mix(self->taps, self->taps, TAPS, &(Mixing){.gain = 1.0f / sqrtf(energy)});
}

static void fit_echoes(Canceller *self, const Block *block) {
    make_replica(self, block);
    correct_taps(self, block, fit_gains(self, block));
}

// With h = 1 there is nothing to learn. Σ (r − DC)·x* needs no copy of r: the DC comes out after.
static void fit_main_path(Canceller *self, const Block *block) {
    const size_t stretches = count_stretches(block);
    for (size_t i = 0; i < stretches; i++) {
        const size_t start = i * block->count / stretches;
        const size_t count = (i + 1) * block->count / stretches - start;
        const cf32 *sent = self->moved + TAPS - 1 - EARLY_TAPS + start;
        const Moments moments = samples_moments(sent, count);
        const cf32 match = samples_correlate(block->heard + start, sent, count) / (float)count -
                           block->offset * conjf(moments.mean);
        const cf32 gain = match / (moments.power + power_of(moments.mean) + 1e-20f);
        samples_mix(sent, self->replica + start, count,
                    &(Mixing){.gain = cabsf(gain), .phase = cycles_of(gain)});
    }
}

static void learn_channel(Canceller *self, const Block *block) {
    factor_autocorrelation(self, block->count);
    for (int round = 0; round < FIRST_ROUNDS; round++) {
        fit_echoes(self, block);
    }
}

static double energy_of(const Block *block) {
    return (double)block->count * samples_moments(block->heard, block->count).power;
}

Cancelled canceller_subtract(Canceller *self, const Replica *replica) {
    const SyncState *sync = &replica->sync;
    const ptrdiff_t first = replica->first;
    const size_t count = replica->count;
    const int64_t from = llrint(sync_position(sync, (double)first)) - TAPS;
    const int64_t to = llrint(sync_position(sync, (double)first + (double)count)) + TAPS;
    cf32 *heard = sample_buffer_edit(self->buffer, from, to);
    Cancelled energies = {0};
    if (!heard) {
        return energies;
    }
    memset(self->reference + count, 0, 2 * PAD * sizeof *self->reference);
    const size_t total = (size_t)(to - from);
    Block block = {
        .stretch = (size_t)CLAMP(STRETCH_ENERGY / replica->snr, SHORTEST_STRETCH, LONGEST_STRETCH),
        .offset = samples_moments(heard, total).mean,
        .has_echoes = replica->snr > LEAST_ECHO_SNR};
    block.interpolator =
        block.has_echoes ? interpolator_get() : interpolator_for(replica->bandwidth, replica->snr);
    memset(self->taps, 0, sizeof self->taps);
    self->taps[TAPS - 1 - EARLY_TAPS] = 1.0f;
    const size_t blocks = divide_up(total, MAX(block.stretch, SHORTEST_BLOCK));
    for (size_t i = 0; i < blocks; i++) {
        const size_t start = i * total / blocks;
        block.heard = heard + start;
        block.count = (i + 1) * total / blocks - start;
        move_reference(self, sync, first, from + (int64_t)start, &block);
        if ((i == 0 || replica->sweeps) && block.has_echoes) {
            learn_channel(self, &block);
        }
        (block.has_echoes ? fit_echoes : fit_main_path)(self, &block);
        energies.before += energy_of(&block);
        // Samples beyond the range of a float's square leave no fit to speak of.
        const bool is_finite = isfinite(samples_energy(self->replica, block.count));
        for (size_t n = 0; is_finite && n < block.count; n++) {
            block.heard[n] -= self->replica[n];
        }
        energies.after += energy_of(&block);
    }
    return energies;
}
