// Carrier offset, drift and clock offset from the phase of Σ Ȟ(p + 1)·Ȟ*(p) over successive pilot
// symbols p. Whole turns come from the correlation of the cyclic prefix. The paper assumes ideal
// sync.
//
// A carrier error turns all subcarriers alike. A clock error turns them in proportion to their
// distance from the centre, so the two halves of the band tell one from the other.
#include "waveform/mccdma/drift.h"

#include "dsp/line_fit.h"
#include "dsp/samples.h"

enum {
    STEPS = MC_PILOT_SYMBOLS - 1,
    PARTS = 8, // of the band, within which the power counts as even
    PART_WIDTH = MC_SUBCARRIERS / PARTS,
};

#define SURE_TURNS 0.01 // variance, in cycles², up to which one gap's guards tell its whole turns

typedef struct HalfBand {
    cf32 turns[STEPS];
    double frequency; // the centre of its power, in cycles a sample
} HalfBand;

static HalfBand measure_half(const McPilots *pilots, size_t first_part) {
    HalfBand half = {0};
    double weights = 1e-30;
    double moment = 0.0;
    for (size_t part = first_part; part < first_part + PARTS / 2; part++) {
        const size_t place = mc_band_place(part * PART_WIDTH);
        float size = 0.0f;
        for (size_t step = 0; step < STEPS; step++) {
            const cf32 turn = samples_correlate(pilots->at[step + 1] + place,
                                                pilots->at[step] + place, PART_WIDTH);
            half.turns[step] += turn;
            size += sqrtf(power_of(turn));
        }
        weights += size;
        moment += size * ((double)place + 0.5 * (PART_WIDTH - 1) - MC_CENTRE);
    }
    half.frequency = moment / weights / MC_FFT_SIZE;
    return half;
}

// Correlations of the samples that the guard repeats, between each pilot symbol and the next.
typedef struct GuardTurns {
    cf32 gaps[STEPS];
    cf32 total;
} GuardTurns;

static GuardTurns measure_guards(const McFormat *format, const cf32 *slot, int offset) {
    const cf32 *first = slot + offset + format->guard / 4;
    GuardTurns turns = {0};
    for (size_t symbol = 0; symbol < MC_SLOT_SYMBOLS; symbol++, first += format->symbol_samples) {
        const cf32 turn = samples_correlate(first + MC_FFT_SIZE, first, format->guard / 2);
        turns.gaps[MIN(symbol / MC_PILOT_SPACING, STEPS - 1)] += turn;
        turns.total += turn;
    }
    return turns;
}

// Adds the whole cycles that the pilots missed: gap by gap if the guards are clear enough, and
// otherwise the same number to all.
static void add_whole_turns(const McFormat *format, const GuardTurns *guards, double noise,
                            double *cycles) {
    const double stretch = (double)(MC_PILOT_SPACING * format->symbol_samples) / MC_FFT_SIZE;
    const double sample_noise = noise * MC_FFT_SIZE / MC_SUBCARRIERS;
    const double variance = sample_noise * (2.0 + sample_noise) /
                            (double)(MC_PILOT_SPACING * format->guard) * pow(stretch / TWO_PI, 2.0);
    cf32 direction = 0.0f;
    for (size_t step = 0; step < STEPS; step++) {
        direction += phasor(cycles[step]);
    }
    const double coarse = stretch * cycles_of(guards->total);
    const double mean = cycles_of(direction) + rint(coarse - cycles_of(direction));
    for (size_t step = 0; step < STEPS; step++) {
        const double own = coarse + stretch * cycles_of(guards->gaps[step] * conjf(guards->total));
        cycles[step] += rint((variance < SURE_TURNS ? own : mean) - cycles[step]);
    }
}

// The cycles by which the upper half of the band turns more than the lower in a step. Fading turns
// the channel too, slowly, so the scatter among the steps is not averaged down.
static Measurement measure_twist(const HalfBand *low, const HalfBand *high, double least) {
    cf32 twists[STEPS];
    cf32 total = 0.0f;
    for (size_t step = 0; step < STEPS; step++) {
        const float size = cabsf(low->turns[step]) + 1e-20f;
        twists[step] = high->turns[step] * (conjf(low->turns[step]) / size);
        total += twists[step];
    }
    Measurement twist = {cycles_of(total), 2.0 * least};
    for (size_t step = 0; step < STEPS; step++) {
        twist.variance += pow(remainder(cycles_of(twists[step]) - twist.value, 1.0), 2.0) / STEPS;
    }
    return twist;
}

// A variance of the steps, in cycles², from changes in their size: fading moves size and angle
// alike.
static double fading_variance(const HalfBand *low, const HalfBand *high, double signal) {
    double sum = 0.0;
    for (size_t step = 0; step < STEPS; step++) {
        const double size = cabsf(low->turns[step]) + cabsf(high->turns[step]);
        sum += pow(size / (MC_SUBCARRIERS * signal) - 1.0, 2.0);
    }
    return sum / (TWO_PI * TWO_PI);
}

void mc_measure_drift(const McFormat *format, const cf32 *slot, const McPilotEstimate *measured,
                      SlotReport *report) {
    const HalfBand low = measure_half(&measured->pilots, 0);
    const HalfBand high = measure_half(&measured->pilots, PARTS / 2);
    const double distance = high.frequency - low.frequency;
    if (!(distance > 0.0)) {
        return;
    }
    const double noise = measured->noise / measured->signal;
    const double least =
        noise * (1.0 + 2.0 * noise) / (STEPS * STEPS * MC_CENTRE * TWO_PI * TWO_PI);
    const Measurement twist = measure_twist(&low, &high, least);
    const double slope = twist.value / distance;
    double cycles[STEPS];
    for (size_t step = 0; step < STEPS; step++) {
        cycles[step] = cycles_of(low.turns[step] * phasor(-slope * low.frequency) +
                                 high.turns[step] * phasor(-slope * high.frequency));
    }
    const GuardTurns guards = measure_guards(format, slot, measured->offset);
    add_whole_turns(format, &guards, noise, cycles);
    const LineFit fit =
        line_fit(cycles, STEPS, STEPS * least + fading_variance(&low, &high, measured->signal));
    const double samples = (double)(MC_PILOT_SPACING * format->symbol_samples);
    const double squared = samples * samples;
    report->frequency = (Measurement){fit.middle.value / samples, fit.middle.variance / squared};
    report->drift =
        (Measurement){fit.slope.value / squared, fit.slope.variance / (squared * squared)};
    report->clock =
        (Measurement){-slope / samples, twist.variance / (distance * distance * squared)};
}
