#include "waveform/pcss/display.h"

#include "base/text.h"

#define BANK_RANGE 2.0f
#define PHASE_RANGE 20.0f // degrees

// A sent sequence gives ±1.
static void correlate(const PcAlphabet *alphabet, const cf32 *chips, cf32 *outputs) {
    for (unsigned sequence = 0; sequence < alphabet->sequences; sequence++) {
        cf32 sum = 0.0f;
        for (unsigned chip = 0; chip < alphabet->sequences; chip++) {
            sum += alphabet->hadamard[sequence][chip] * chips[chip];
        }
        outputs[sequence] = sum / (float)alphabet->sequences;
    }
}

static const uint8_t *likeliest_members(const PcAlphabet *alphabet, const cf32 *outputs) {
    const uint8_t *winner = alphabet->members;
    float best = 0.0f;
    for (size_t subset = 0; subset < alphabet->subsets; subset++) {
        float sum = 0.0f;
        for (unsigned i = 0; i < alphabet->chosen; i++) {
            sum += fabsf(crealf(outputs[pc_members(alphabet, subset)[i]]));
        }
        if (sum > best) {
            best = sum;
            winner = pc_members(alphabet, subset);
        }
    }
    return winner;
}

void pc_display_bank(const PcAlphabet *alphabet, const cf32 *chips, size_t symbols,
                     WaveformView *view) {
    ViewPlot *bank = &view->plots[0];
    *bank = (ViewPlot){.title = "Correlator bank, magnitude",
                       .axis = "sequence",
                       .as_bars = true,
                       .high = BANK_RANGE,
                       .count = alphabet->sequences};
    for (size_t symbol = 0; symbol < MIN(symbols, VIEW_POINTS / alphabet->sequences); symbol++) {
        correlate(alphabet, chips + symbol * alphabet->sequences, view->points + view->point_count);
        view->point_count += alphabet->sequences;
    }
    for (unsigned sequence = 0; sequence < alphabet->sequences; sequence++) {
        bank->values[sequence] = fabsf(crealf(view->points[sequence]));
    }
    const uint8_t *members = likeliest_members(alphabet, view->points);
    text_append(view->remark, sizeof view->remark, "ML symbol:");
    for (unsigned i = 0; i < alphabet->chosen; i++) {
        bank->marked[members[i]] = true;
        text_append(view->remark, sizeof view->remark, " %c%u",
                    crealf(view->points[members[i]]) < 0.0f ? '-' : '+', members[i]);
    }
}

void pc_display_carrier(const PcCarrier *carrier, WaveformView *view) {
    const size_t count = MIN(VIEW_PLOT_VALUES, carrier->blocks);
    ViewPlot *track = &view->plots[1];
    *track = (ViewPlot){.title = "Phase between midambles, degrees",
                        .axis = "time in the frame",
                        .low = -PHASE_RANGE,
                        .high = PHASE_RANGE,
                        .count = count};
    for (size_t i = 0; i < count; i++) {
        track->values[i] = (float)(360.0 * cycles_of(carrier->gains[i * carrier->blocks / count]));
    }
}
