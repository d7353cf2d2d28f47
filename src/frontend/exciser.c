// Frequency-domain excision by overlap-add. With Hann's window w, whose half-overlapped copies sum
// to 1, and a mask M of the bins that hold interference,
//
//     y = x - Σ IFFT(M · FFT(w·x))
//
// so where no block has a notch, y is x to the last bit. A click would hide weak interferers, and
// ring in the notches of strong ones. A block with clicks is therefore done twice, the second time
// with the first estimate of the interference in their place. They stay in y, for the blanker.
#include "frontend/exciser.h"

#include <string.h>

#include "dsp/fft.h"
#include "dsp/median.h"
#include "dsp/samples.h"
#include "frontend/frontend_kernel.h"

enum {
    BLOCK_CELLS = EXCISION_BINS / CELL_SAMPLES,
    LEVEL_CELLS = 32, // from the middle half of a block, whose median is its level
    // An FFT of every block would cost as much as the receiver. A clean band gets a look this
    // often, at each of its first blocks, and whenever its power rises.
    IDLE_BLOCKS = 47,
    FIRST_LOOKS = 16,
    LOOKS_AFTER_NOTCH = 8,
    EDGE_BLOCKS = 2, // that the edge of a burst lies in
    DC_MOTION_BLOCKS = 256,
};

static const float window_gain = 1.0f / EXCISION_BINS; // leaves the inverse FFT at scale
static const float rounding_ratio = 1e-13f;
static const float rise_ratio = 1.15f;
static const float click_ratio = 10.0f;        // a cell over the block's level
static const float least_click_share = 0.1f;   // of a block's energy, to be worth a second pass
static const float least_window_power = 0.05f; // the estimate's error does not taper as w does

struct Exciser {
    _Alignas(ARENA_ALIGNMENT) cf32 windowed[EXCISION_BINS];
    cf32 spectrum[EXCISION_BINS];
    cf32 scratch[EXCISION_BINS];
    cf32 estimate[EXCISION_BINS]; // of the interference under Hann's window
    cf32 overlap[HOP_SAMPLES];    // the last block's second half of that
    cf32 window[EXCISION_BINS];
    float powers[EXCISION_BINS];
    float cell_weights[BLOCK_CELLS];
    Fft *forward, *inverse;
    NotchFinder *finder;
    BinRuns runs;
    bool has_overlap;
    unsigned moving_blocks; // in a row, with a tone near zero
    uint64_t block, next_look, attentive_until, dc_moves_until;
    float dc_motion;      // the power near zero that a constant does not explain
    float rounding_noise; // of the FFT, in a bin
    float least_energy;   // of a hop since the last look
};

Exciser *exciser_create(Arena *arena, WantedSpectrum wanted, Error *error) {
    Exciser *self = ARENA_NEW(arena, Exciser, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t n = 0; n < EXCISION_BINS; n++) {
        const float hann = 0.5f - 0.5f * crealf(phasor((double)n / EXCISION_BINS));
        self->window[n] = window_gain * hann;
        if (n % CELL_SAMPLES == CELL_SAMPLES / 2) {
            self->cell_weights[n / CELL_SAMPLES] = fmaxf(hann * hann, least_window_power);
        }
    }
    self->attentive_until = FIRST_LOOKS;
    self->forward = fft_create(arena, EXCISION_BINS, FFT_FORWARD, error);
    self->inverse = fft_create(arena, EXCISION_BINS, FFT_INVERSE, error);
    self->finder = notch_finder_create(arena, wanted, error);
    return self->forward && self->inverse && self->finder ? self : NULL;
}

// The radio's DC is the receiver's to remove. Under Hann's window it lies in three bins, as
// -1/2, 1, -1/2. What does not fit that shape is a tone near zero, and for a while after it DC is
// notched like any other bin, since the tone may be drifting through.
static void measure_powers(Exciser *self) {
    const cf32 *spectrum = self->spectrum;
    float *powers = self->powers;
    self->rounding_noise = rounding_ratio * samples_power(spectrum, powers, EXCISION_BINS);
    const float above = power_of(spectrum[1] + 0.5f * spectrum[0]);
    const float below = power_of(spectrum[EXCISION_BINS - 1] + 0.5f * spectrum[0]);
    self->dc_motion = 0.5f * (above + below);
    if (self->block >= self->dc_moves_until) {
        powers[EXCISION_BINS - 1] = below;
        powers[0] = self->dc_motion;
        powers[1] = above;
    }
}

static void estimate_interference(Exciser *self) {
    fft_transform(self->forward, self->windowed, self->spectrum);
    measure_powers(self);
    notch_finder_find(self->finder, self->powers, self->rounding_noise, &self->runs);
    if (self->runs.count == 0) {
        return;
    }
    memset(self->scratch, 0, sizeof self->scratch);
    for (const BinRun *run = self->runs.runs; run < self->runs.runs + self->runs.count; run++) {
        for (size_t i = 0; i < run->count; i++) {
            const size_t bin = (run->first + i) % EXCISION_BINS;
            self->scratch[bin] = self->spectrum[bin];
        }
    }
    fft_transform(self->inverse, self->scratch, self->estimate);
}

// What the estimate leaves of the windowed block.
static const cf32 *residue(Exciser *self) {
    if (self->runs.count == 0) {
        return self->windowed;
    }
    memcpy(self->scratch, self->windowed, sizeof self->scratch);
    SIMD_SELECT(frontend_subtract)(self->scratch, self->estimate, EXCISION_BINS, window_gain);
    return self->scratch;
}

static float block_level(const Exciser *self, const float *energies) {
    float levels[LEVEL_CELLS];
    for (size_t i = 0; i < LEVEL_CELLS; i++) {
        const size_t cell = BLOCK_CELLS / 4 + i * (BLOCK_CELLS / 2 / LEVEL_CELLS);
        levels[i] = energies[cell] / self->cell_weights[cell];
    }
    return median_in_place(levels, LEVEL_CELLS);
}

// A hole in the radio's DC would pass for a keyed carrier, so holes are filled with it.
static cf32 dc_between_clicks(const Exciser *self, const cf32 *left, const bool *is_click) {
    cf32 sums[CELL_SAMPLES] = {0};
    cf32 weights[CELL_SAMPLES] = {0};
    for (size_t cell = 0; cell < BLOCK_CELLS; cell++) {
        if (is_click[cell]) {
            continue;
        }
        for (size_t n = 0; n < CELL_SAMPLES; n++) {
            sums[n] += left[cell * CELL_SAMPLES + n];
            weights[n] += self->window[cell * CELL_SAMPLES + n];
        }
    }
    for (size_t n = 1; n < CELL_SAMPLES; n++) {
        sums[0] += sums[n];
        weights[0] += weights[n];
    }
    return sums[0] / fmaxf(crealf(weights[0]), window_gain);
}

// True if there were enough of them to change the estimate.
static bool remove_clicks(Exciser *self) {
    const cf32 *left = residue(self);
    float energies[BLOCK_CELLS];
    const float total = SIMD_SELECT(frontend_cell_energies)(left, energies, BLOCK_CELLS);
    const float limit = click_ratio * block_level(self, energies);
    bool is_click[BLOCK_CELLS];
    float click_energy = 0.0f;
    for (size_t cell = 0; cell < BLOCK_CELLS; cell++) {
        is_click[cell] = energies[cell] > limit * self->cell_weights[cell];
        click_energy += is_click[cell] ? energies[cell] : 0.0f;
    }
    if (click_energy <= least_click_share * total) {
        return false;
    }
    const cf32 dc = dc_between_clicks(self, left, is_click);
    for (size_t cell = 0; cell < BLOCK_CELLS; cell++) {
        for (size_t n = cell * CELL_SAMPLES; is_click[cell] && n < (cell + 1) * CELL_SAMPLES; n++) {
            self->windowed[n] += dc * crealf(self->window[n]) - left[n];
        }
    }
    return true;
}

static void look(Exciser *self, const cf32 *older, const cf32 *newer) {
    samples_multiply(older, self->window, self->windowed, HOP_SAMPLES);
    samples_multiply(newer, self->window + HOP_SAMPLES, self->windowed + HOP_SAMPLES, HOP_SAMPLES);
    estimate_interference(self);
    if (remove_clicks(self)) {
        estimate_interference(self);
    }
    const bool dc_moves = notch_finder_is_loud(self->finder, 0, self->dc_motion);
    self->moving_blocks = dc_moves ? self->moving_blocks + 1 : 0;
    if (self->moving_blocks > EDGE_BLOCKS) {
        self->dc_moves_until = self->block + DC_MOTION_BLOCKS;
    }
    const bool suspect = notch_finder_learn(self->finder, self->powers, self->block);
    self->next_look = self->block + (suspect ? 1 : IDLE_BLOCKS);
    if (self->runs.count > 0) {
        self->attentive_until = self->block + LOOKS_AFTER_NOTCH;
    }
}

bool exciser_run(Exciser *self, cf32 *older, const cf32 *newer, float energy) {
    const bool has_risen = energy > rise_ratio * self->least_energy;
    self->runs.count = 0;
    self->least_energy = fminf(self->least_energy, energy);
    if (has_risen || self->block >= self->next_look || self->block < self->attentive_until) {
        look(self, older, newer);
        self->least_energy = energy;
    }
    self->block++;
    SubtractKernel *subtract = SIMD_SELECT(frontend_subtract);
    const bool had_overlap = self->has_overlap;
    if (had_overlap) {
        subtract(older, self->overlap, HOP_SAMPLES, 1.0f);
    }
    self->has_overlap = self->runs.count > 0;
    if (self->has_overlap) {
        subtract(older, self->estimate, HOP_SAMPLES, 1.0f);
        memcpy(self->overlap, self->estimate + HOP_SAMPLES, sizeof self->overlap);
    }
    return had_overlap || self->has_overlap;
}

void exciser_break(Exciser *self) {
    self->has_overlap = false;
    self->next_look = self->block;
}

const BinRuns *exciser_runs(const Exciser *self) {
    return &self->runs;
}

// Its level is the power in it, for now. The frequency is the centre of that power.
static Notch measure_notch(const Exciser *self, BinRun run) {
    double power = 0.0;
    double moment = 0.0;
    for (size_t i = 0; i < run.count; i++) {
        const double bin_power = power_of(self->spectrum[(run.first + i) % EXCISION_BINS]);
        power += bin_power;
        moment += bin_power * (double)i;
    }
    const double centre =
        ((double)run.first + (power > 0.0 ? moment / power : 0.0)) / EXCISION_BINS;
    return (Notch){centre - rint(centre), (double)run.count / EXCISION_BINS, power};
}

size_t exciser_describe(const Exciser *self, Notch *notches) {
    size_t count = 0;
    for (size_t i = 0; i < self->runs.count; i++) {
        Notch notch = measure_notch(self, self->runs.runs[i]);
        for (size_t rank = 0; rank < count; rank++) {
            if (notch.level_db > notches[rank].level_db) {
                const Notch weaker = notches[rank];
                notches[rank] = notch;
                notch = weaker;
            }
        }
        if (count < MAX_NOTCHES) {
            notches[count++] = notch;
        }
    }
    double left = 0.0; // the finder has put the reference level into the notches
    for (size_t bin = 0; bin < EXCISION_BINS; bin++) {
        left += self->powers[bin];
    }
    for (size_t i = 0; i < count; i++) {
        notches[i].level_db = to_db((notches[i].level_db + 1e-60) / (left + 1e-60));
    }
    return count;
}
