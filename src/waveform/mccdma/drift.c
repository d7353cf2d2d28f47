// Carrier and clock offsets from the phase of Σ Ȟ(p + 1)·Ȟ*(p) over successive pilot symbols p.
// Whole turns come from the correlation of the cyclic prefix. The paper assumes ideal sync.
//
// A carrier error turns all subcarriers alike. A clock error turns them in proportion to their
// distance from the centre, so the two halves of the band tell one from the other.
#include "waveform/mccdma/drift.h"

#include "dsp/samples.h"

enum {
    STEPS = MC_PILOT_SYMBOLS - 1,
    PARTS = 8, // of the band, within which the power counts as even
    PART_WIDTH = MC_SUBCARRIERS / PARTS,
};

typedef struct HalfBand {
    cf32 turns[STEPS];
    cf32 total;
    double frequency; // the centre of its power, in cycles a sample
} HalfBand;

static HalfBand measure_half(const McPilots *pilots, size_t first_part) {
    HalfBand half = {0};
    double weights = 1e-30;
    double moment = 0.0;
    for (size_t part = first_part; part < first_part + PARTS / 2; part++) {
        const size_t place = mc_band_place(part * PART_WIDTH);
        cf32 part_total = 0.0f;
        for (size_t step = 0; step < STEPS; step++) {
            const cf32 turn = samples_correlate(pilots->at[step + 1] + place,
                                                pilots->at[step] + place, PART_WIDTH);
            half.turns[step] += turn;
            part_total += turn;
        }
        half.total += part_total;
        weights += cabsf(part_total);
        moment += cabsf(part_total) * ((double)place + 0.5 * (PART_WIDTH - 1) - MC_CENTRE);
    }
    half.frequency = moment / weights / MC_FFT_SIZE;
    return half;
}

// The difference of two angles, within half a cycle.
static double angle_between(cf32 from, cf32 to) {
    return remainder(cycles_of(to) - cycles_of(from), 1.0);
}

// Cycles a sample, from the samples that the guard repeats. It is coarse, but tells how many whole
// turns the pilots missed.
static double coarse_frequency(const McFormat *format, const cf32 *slot, int offset) {
    const cf32 *first = slot + offset + format->guard / 4;
    cf32 turn = 0.0f;
    for (size_t symbol = 0; symbol < MC_SLOT_SYMBOLS; symbol++, first += format->symbol_samples) {
        turn += samples_correlate(first + MC_FFT_SIZE, first, format->guard / 2);
    }
    return cycles_of(turn) / MC_FFT_SIZE;
}

void mc_measure_drift(const McFormat *format, const cf32 *slot, const McPilotEstimate *measured,
                      SlotReport *report) {
    const HalfBand low = measure_half(&measured->pilots, 0);
    const HalfBand high = measure_half(&measured->pilots, PARTS / 2);
    const double distance = high.frequency - low.frequency;
    if (!(distance > 0.0)) {
        return;
    }
    const double slope = angle_between(low.total, high.total) / distance;
    const double common = cycles_of(low.total) - slope * low.frequency;

    // Noise sets a floor to the variance of each angle. Fading turns the channel too, slowly, so
    // the scatter among the steps is not averaged down.
    const double noise = measured->noise / measured->signal;
    const double least =
        noise * (1.0 + 2.0 * noise) / (STEPS * STEPS * MC_CENTRE * TWO_PI * TWO_PI);
    double common_variance = least / 2.0;
    double difference_variance = least * 2.0;
    for (size_t step = 0; step < STEPS; step++) {
        const double below = angle_between(low.total, low.turns[step]);
        const double above = angle_between(high.total, high.turns[step]);
        common_variance += 0.25 * (above + below) * (above + below) / STEPS;
        difference_variance += (above - below) * (above - below) / STEPS;
    }
    const double samples = (double)(MC_PILOT_SPACING * format->symbol_samples);
    const double turns = rint(coarse_frequency(format, slot, measured->offset) * samples - common);
    report->frequency =
        (Measurement){(turns + common) / samples, common_variance / (samples * samples)};
    report->clock =
        (Measurement){-slope / samples, difference_variance / pow(distance * samples, 2.0)};
}
