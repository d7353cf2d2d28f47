// liquid-dsp's second-order PLL. Soft decisions lean toward the phase that they were given, and
// the more so the less sure they are, so the loop narrows by itself as the SNR falls.
// The frequency and drift are the weighted least-squares line through the turns between blocks.
#include "waveform/block_carrier.h"

#include <liquid/liquid.h>

enum {
    LEAST_BLOCKS = 6,   // for a fit
    FADING_MEMORY = 16, // slots
};

// liquid-dsp's loop has the gains √bandwidth on the phase and bandwidth on the frequency, so with
// the error scaled they are 1 and 0.05.
#define BANDWIDTH 0.0025f
#define ERROR_SCALE 20.0f
#define MISCOUNT 0.5            // cycles in a slot
#define SIGNIFICANT 9.0         // variances
#define STEADY_LEVEL 0.6        // the least weight in a slot over the mean
#define FREQUENCY_VARIANCE 0.01 // that a miscount is reported with, to overrule the midambles
#define DRIFT_VARIANCE 0.08

struct BlockCarrier {
    nco_crcf pll;
    CarrierCurve guide;
    unsigned fading_slots;
    size_t count; // of turns
    double *turns, *weights;
};

static void destroy_pll(void *pll) {
    nco_crcf_destroy(pll);
}

BlockCarrier *block_carrier_create(Arena *arena, size_t blocks, Error *error) {
    BlockCarrier *self = ARENA_NEW(arena, BlockCarrier, 1);
    const BlockCarrier made = {
        .pll = arena_defer(arena, destroy_pll, nco_crcf_create(LIQUID_VCO)),
        .count = blocks - 1,
        .turns = ARENA_NEW(arena, double, blocks),
        .weights = ARENA_NEW(arena, double, blocks),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    nco_crcf_pll_set_bandwidth(self->pll, BANDWIDTH);
    return self;
}

void block_carrier_restart(BlockCarrier *self) {
    nco_crcf_reset(self->pll);
}

// The taps hold the phase, so the oscillator hands over what it has gained.
static cf32 take_phase(BlockCarrier *self) {
    const double phase = nco_crcf_get_phase(self->pll);
    nco_crcf_set_phase(self->pll, 0.0f);
    return phasor(phase / TWO_PI);
}

void block_carrier_guide(BlockCarrier *self, CarrierCurve curve) {
    self->guide = curve;
}

bool block_carrier_is_guided(const BlockCarrier *self) {
    return self->guide.frequency != 0.0 || self->guide.drift != 0.0;
}

cf32 block_carrier_advance(BlockCarrier *self, size_t block) {
    const double blocks = (double)self->count + 1.0;
    const double frequency =
        self->guide.frequency + self->guide.drift * ((double)block / blocks - 0.5);
    nco_crcf_adjust_phase(self->pll, (float)(TWO_PI * frequency / blocks));
    nco_crcf_step(self->pll);
    return take_phase(self);
}

cf32 block_carrier_correct(BlockCarrier *self, float error) {
    nco_crcf_pll_step(self->pll, ERROR_SCALE * error);
    return take_phase(self);
}

void block_carrier_note(BlockCarrier *self, size_t block, cf32 turn) {
    self->turns[block - 1] = cycles_of(turn);
    self->weights[block - 1] = sqrtf(power_of(turn));
}

double block_carrier_excursion(const BlockCarrier *self) {
    double phase = 0.0;
    double furthest = 0.0;
    for (size_t i = 0; i < self->count; i++) {
        phase += self->turns[i];
        furthest = fmax(furthest, fabs(phase));
    }
    return furthest;
}

void block_carrier_finish(BlockCarrier *self) {
    double sum = 0.0;
    double weakest = INFINITY;
    for (size_t i = 0; i < self->count; i++) {
        sum += self->weights[i];
        weakest = fmin(weakest, self->weights[i]);
    }
    self->fading_slots -= self->fading_slots > 0;
    if (weakest * (double)self->count < STEADY_LEVEL * sum) {
        self->fading_slots = FADING_MEMORY;
    }
}

bool block_carrier_is_fading(const BlockCarrier *self) {
    return self->fading_slots > 0;
}

static double if_significant(double value, double variance) {
    return value * value > SIGNIFICANT * variance ? value : 0.0;
}

static CarrierCurve fit_curve(const BlockCarrier *self) {
    const double count = (double)self->count;
    double sum = 0.0, time = 0.0, turn = 0.0, times = 0.0, turns = 0.0, both = 0.0;
    for (size_t i = 0; i < self->count; i++) {
        const double weight = self->weights[i];
        const double t = ((double)i + 1.0) / (count + 1.0) - 0.5; // slots from the middle
        const double y = self->turns[i] * (count + 1.0);          // cycles a slot
        sum += weight;
        time += weight * t;
        turn += weight * y;
        times += weight * t * t;
        turns += weight * y * y;
        both += weight * t * y;
    }
    if (self->count < LEAST_BLOCKS || !(sum > 0.0)) {
        return (CarrierCurve){0};
    }
    const double mean = turn / sum;
    const double spread = times / sum - pow(time / sum, 2.0);
    const double slope =
        !block_carrier_is_fading(self) ? (both / sum - mean * time / sum) / spread : 0.0;
    const double variance = (turns / sum - mean * mean - slope * slope * spread) / (count - 2.0);
    return (CarrierCurve){if_significant(mean, variance), if_significant(slope, variance / spread)};
}

void block_carrier_report(const BlockCarrier *self, size_t slot_samples, SlotReport *report) {
    const CarrierCurve curve = block_carrier_is_guided(self) ? self->guide : fit_curve(self);
    const double unit = 1.0 / (double)slot_samples;
    if (fabs(curve.frequency) > MISCOUNT) {
        report->frequency = (Measurement){curve.frequency * unit, FREQUENCY_VARIANCE * unit * unit};
    }
    if (fabs(curve.drift) > MISCOUNT && !block_carrier_is_fading(self)) { // fading bends it too
        report->drift = (Measurement){curve.drift * unit * unit, DRIFT_VARIANCE * pow(unit, 4.0)};
    }
}
