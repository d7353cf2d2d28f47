// Data-aided estimation from the pilot blocks s in the samples r. The carrier is the least-squares
// line through the phases of Σ r·conj(s), and the delay is -Re(Σ r·conj(s'))/Σ|s'|².
#include "waveform/sccpm/pilots.h"

#include "dsp/samples.h"

enum {
    FIT_ROUNDS = 2
};

#define MIN_GAIN 0.5 // at which the pilots count as present

struct CpmPilots {
    const CpmLayout *layout;
    size_t length;       // samples of a block that are used: all but the first and the last
    cf32 *known;         // those samples, block after block
    cf32 *slopes;        // and their derivatives
    double slope_energy; // of all blocks
    double centre;       // the blocks' mean time
    double spread;       // the sum of their squared distances from it
};

static size_t block_start(const CpmPilots *self, size_t block) {
    return self->layout->pilot_starts[block] * self->layout->modulation.samples + 1;
}

static double block_time(const CpmPilots *self, size_t block) {
    return (double)block_start(self, block) + 0.5 * (double)(self->length - 1);
}

CpmPilots *cpm_pilots_create(Arena *arena, const CpmLayout *layout, const cf32 *slot,
                             Error *error) {
    const size_t blocks = layout->pilot_blocks;
    const size_t length = layout->pilot_symbols * layout->modulation.samples - 1;
    CpmPilots *self = ARENA_NEW(arena, CpmPilots, 1);
    const CpmPilots made = {.layout = layout,
                            .length = length,
                            .known = ARENA_NEW(arena, cf32, blocks * length),
                            .slopes = ARENA_NEW(arena, cf32, blocks * length)};
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    for (size_t block = 0; block < blocks; block++) {
        const cf32 *sample = slot + block_start(self, block);
        for (size_t i = block * length; i < (block + 1) * length; i++, sample++) {
            self->known[i] = *sample;
            self->slopes[i] = 0.5f * (sample[1] - sample[-1]);
            self->slope_energy += power_of(self->slopes[i]);
        }
        self->centre += block_time(self, block) / (double)blocks;
    }
    for (size_t block = 0; block < blocks; block++) {
        self->spread += pow(block_time(self, block) - self->centre, 2.0);
    }
    return self;
}

// A block against `references`, without the line's phase.
static cf32 correlate_block(const CpmPilots *self, const cf32 *samples, const cf32 *references,
                            size_t block, PhaseLine line) {
    const cf32 sum = samples_correlate(samples + block_start(self, block),
                                       references + block * self->length, self->length);
    return sum * phasor(-line.start - line.slope * block_time(self, block));
}

// The tracker leaves well under half a turn in a slot, so the fit starts from a level line.
PhaseLine cpm_pilots_fit(const CpmPilots *self, const cf32 *samples) {
    const size_t blocks = self->layout->pilot_blocks;
    PhaseLine line = {0};
    for (int round = 0; round < FIT_ROUNDS; round++) {
        cf32 sum = 0.0f;
        for (size_t block = 0; block < blocks; block++) {
            sum += correlate_block(self, samples, self->known, block, line);
        }
        double slope = 0.0;
        for (size_t block = 0; block < blocks; block++) {
            const cf32 correlation = correlate_block(self, samples, self->known, block, line);
            slope += cycles_of(correlation * conjf(sum)) *
                     (block_time(self, block) - self->centre) / self->spread;
        }
        line.start += cycles_of(sum) - slope * self->centre;
        line.slope += slope;
    }
    return line;
}

SlotReport cpm_pilots_measure(const CpmPilots *self, const Slot *slot) {
    const size_t blocks = self->layout->pilot_blocks;
    const PhaseLine line = cpm_pilots_fit(self, slot->samples);
    double gain = 0.0;
    double delay = 0.0;
    for (size_t block = 0; block < blocks; block++) {
        gain += crealf(correlate_block(self, slot->samples, self->known, block, line));
        delay -= crealf(correlate_block(self, slot->samples, self->slopes, block, line));
    }
    const double noise = 0.5 * slot->noise_power; // in each part
    return (SlotReport){
        .present = gain > MIN_GAIN * (double)(blocks * self->length),
        .delay = {delay / self->slope_energy, noise / self->slope_energy},
        .frequency = {line.slope, noise / ((double)self->length * self->spread * TWO_PI * TWO_PI)},
    };
}
