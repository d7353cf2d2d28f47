// Decision-directed equalisation, block by block. The taps are trained on the known signal before
// the slot (tap_trainer.c). Each block is then equalised with the predicted taps, the waveform
// decides it softly, the decisions correct the taps (channel_taps.c), and the block is equalised
// again with its echoes cancelled (block_filter.c). It leaves as
//   y·N/N_block
// for the slot's noise power N, so that each block has the weight of its own SNR.
#include "waveform/equaliser.h"

#include <string.h>

#include "dsp/samples.h"
#include "waveform/block_carrier.h"
#include "waveform/tap_trainer.h"

enum {
    LEAST_GUARD = 64, // samples at each end of a window
    MOST_ROUNDS = 3,  // on one block
    FIRST_ROUNDS = 6, // on a slot's first
    HOLD_SLOTS = 4,   // for which it runs on after the probe's last alarm
    LONG_SLOT_SAMPLES = 16384,
};

#define GUARD_SHARE 0.09
#define LEAST_STEP 0.1f
#define SETTLED 0.02f        // a change of the taps, over their energy
#define LEAST_DOUBT 0.2f     // wrong decisions are surer of themselves than they should be
#define DOUBT_GAIN 4.0f      // over the decisions' own variance
#define WORST_NOISE 3.0f     // that the decider is told; with more, faded taps never grow again
#define BEST_NOISE 0.02f     // that a block is credited with
#define LEAST_EXCURSION 0.12 // cycles
#define SLIP_SCORE 8.0f      // at which a midamble's phase is believed
#define PRESENT_SCORE 12.0f  // and its presence
#define MOST_HELD_SNR 8.0f   // over that of sure decisions
#define MOTION_MEMORY 0.995f // from block to block

// clang-format off
const KeySpec equaliser_keys[] = {
    {.name = "equaliser.mode", .type = KEY_CHOICE, .fallback = "auto", .choices = "auto|off",
     .added = true,
     .help = "`auto` equalises the slots that show echoes or fading. `off` is the paper's "
             "receiver, for white noise."},
    {0},
};
// clang-format on

struct Equaliser {
    EqualiserSetup setup;
    size_t guard, blocks;
    BlockFilter *filter;
    TapTrainer *trainer;
    BlockCarrier *carrier;
    cf32 *window, *decided; // scratch
    cf32 *out;              // the slot, within its margins
    float *block_noise;     // after equalisation

    ChannelProbe probe;
    unsigned hold;
    bool recheck;  // the last slot was a burst's first
    bool active;   // on the last slot
    bool measured; // and equaliser_run has yet to hand that over
    cf32 fingerprint;
    float out_noise;
    TapFit midamble; // after it
    ChannelTaps taps;
    float noise, snr, uncertainty; // of the last block
    float motion, energy;          // running sums of the taps' slopes and gains, squared
};

bool equaliser_is_enabled(const Settings *settings) {
    return settings_choice(settings, "equaliser.mode") == 0;
}

Equaliser *equaliser_create(Arena *arena, const EqualiserSetup *setup, Error *error) {
    const size_t guard = MAX(LEAST_GUARD, (size_t)(GUARD_SHARE * (double)setup->window));
    const size_t blocks = divide_up(setup->slot_samples, setup->window - 2 * guard);
    Equaliser *self = ARENA_NEW(arena, Equaliser, 1);
    const Equaliser made = {
        .setup = *setup,
        .guard = guard,
        .blocks = blocks,
        .filter = block_filter_create(arena, setup->window, setup->correlation, error),
        .trainer = tap_trainer_create(arena, error),
        .carrier = block_carrier_create(arena, blocks, error),
        .window = ARENA_NEW(arena, cf32, setup->window),
        .decided = ARENA_NEW(arena, cf32, setup->window),
        .out = ARENA_NEW(arena, cf32, setup->slot_samples + 2 * EQUALISER_MARGIN),
        .block_noise = ARENA_NEW(arena, float, blocks),
    };
    if (!made.filter || !arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    self->out += EQUALISER_MARGIN;
    return self;
}

static size_t block_start(const Equaliser *self, size_t block) {
    return block * self->setup.slot_samples / self->blocks;
}

static size_t block_length(const Equaliser *self, size_t block) {
    return block_start(self, block + 1) - block_start(self, block);
}

static ptrdiff_t window_start(const Equaliser *self, size_t block) {
    return (ptrdiff_t)block_start(self, block) - (ptrdiff_t)self->guard;
}

// Copies into a block's window its part of `count` samples, which start at `place` in the slot.
static void paste(const Equaliser *self, size_t block, const cf32 *samples, ptrdiff_t place,
                  size_t count, cf32 *window) {
    const ptrdiff_t start = window_start(self, block);
    const ptrdiff_t first = MAX(start, place);
    const ptrdiff_t end = MIN(start + (ptrdiff_t)self->setup.window, place + (ptrdiff_t)count);
    if (first < end) {
        memcpy(window + (first - start), samples + (first - place),
               (size_t)(end - first) * sizeof *window);
    }
}

static void clear_outside_slot(const Equaliser *self, size_t block, cf32 *window) {
    const ptrdiff_t start = window_start(self, block);
    const size_t end =
        MIN(self->setup.window, (size_t)((ptrdiff_t)self->setup.slot_samples - start));
    memset(window, 0, (size_t)MAX(0, -start) * sizeof *window);
    memset(window + end, 0, (self->setup.window - end) * sizeof *window);
}

static void load_block(Equaliser *self, const Slot *slot, size_t block, const ChannelTaps *taps) {
    memset(self->window, 0, self->setup.window * sizeof *self->window);
    paste(self, block, slot->samples - EQUALISER_MARGIN, -EQUALISER_MARGIN,
          self->setup.slot_samples + 2 * EQUALISER_MARGIN, self->window);
    block_filter_set_received(self->filter, self->window);
    block_filter_set_taps(self->filter, taps);
}

static void decide_block(Equaliser *self, const Slot *slot, size_t block, float noise) {
    const EqualiserSetup *setup = &self->setup;
    const float left = block_filter_equalise(self->filter, noise, 1.0f, self->window);
    clear_outside_slot(self, block, self->window);
    const EqualisedWindow window = {self->window, window_start(self, block), setup->window,
                                    fminf(left, WORST_NOISE)};
    self->uncertainty = setup->decide(setup->context, &window, self->decided);
    clear_outside_slot(self, block, self->decided);
    paste(self, block, slot->before.sent, -(ptrdiff_t)slot->before.count, slot->before.count,
          self->decided);
    paste(self, block, slot->after.sent, (ptrdiff_t)setup->slot_samples, slot->after.count,
          self->decided);
    block_filter_set_decided(self->filter, self->decided);
}

// The loop is as wide as the decisions allow. It stays so through a fade, where the taps turn
// fastest, so the SNR is the recent best. The PLL takes up the common phase that it leaves.
static float correct_taps(Equaliser *self, size_t block) {
    TapErrors measured;
    block_filter_measure(self->filter, self->guard, block_length(self, block), self->uncertainty,
                         &measured);
    self->noise = measured.noise;
    self->snr = fmaxf(MOTION_MEMORY * self->snr,
                      fminf(measured.power / measured.noise, MOST_HELD_SNR * self->setup.sure_snr));
    const float step = CLAMP(self->snr / self->setup.sure_snr, LEAST_STEP, 1.0f);
    const float turn = (1.0f - step) * CLAMP(measured.turn, -1.0f, 1.0f); // the PLL's share
    const float change =
        channel_taps_correct(&self->taps, measured.errors, step, measured.variance);
    channel_taps_scale(&self->taps, block_carrier_correct(self->carrier, turn));
    block_filter_set_taps(self->filter, &self->taps);
    return change;
}

static void track_block(Equaliser *self, const Slot *slot, size_t block) {
    ChannelTaps *taps = &self->taps;
    const ChannelTaps last = *taps;
    channel_taps_predict(taps);
    channel_taps_scale(taps, block_carrier_advance(self->carrier, block));
    load_block(self, slot, block, &self->taps);
    bool settled = false;
    for (int round = 0; round < (block == 0 ? FIRST_ROUNDS : MOST_ROUNDS) && !settled; round++) {
        decide_block(self, slot, block, self->noise);
        settled = correct_taps(self, block) < SETTLED;
    }
    if (block == 0) { // what was corrected there was the training's error, and no motion
        memset(taps->slopes, 0, sizeof taps->slopes);
        block_carrier_restart(self->carrier);
        return;
    }
    block_carrier_note(self->carrier, block, samples_correlate(taps->gains, last.gains, TAPS));
    self->motion = MOTION_MEMORY * self->motion + samples_energy(taps->slopes, TAPS);
    self->energy = MOTION_MEMORY * self->energy + samples_energy(taps->gains, TAPS);
}

static void follow_truth(Equaliser *self, const Slot *slot, size_t block) {
    const size_t middle = block_start(self, block) + block_length(self, block) / 2;
    channel_taps_from_truth(&self->taps, slot->truth, (double)middle);
    self->noise = slot->noise_power;
    load_block(self, slot, block, &self->taps);
    decide_block(self, slot, block, self->noise);
}

static void write_block(Equaliser *self, size_t block) {
    const float doubt = fminf(LEAST_DOUBT + DOUBT_GAIN * self->uncertainty, 0.99f);
    self->block_noise[block] =
        block_filter_equalise(self->filter, self->noise, doubt, self->window);
    memcpy(self->out + block_start(self, block), self->window + self->guard,
           block_length(self, block) * sizeof *self->out);
}

// Decisions cannot tell a turn by 1/symmetry. If the midamble shows one, it came in the deepest
// fade. Returns the turn in cycles.
static double find_slip(const Equaliser *self) {
    const TapFit fit = self->midamble;
    const double symmetry = self->setup.symmetry;
    return fit.score > SLIP_SCORE ? rint(cycles_of(fit.factor) * symmetry) / symmetry : 0.0;
}

// Returns the noise power that goes with the weighted samples.
static float weigh_blocks(Equaliser *self, double slip) {
    size_t deepest = 0;
    float precision = 0.0f;
    for (size_t block = 0; block < self->blocks; block++) {
        deepest = self->block_noise[block] > self->block_noise[deepest] ? block : deepest;
        precision += 1.0f / (self->block_noise[block] + BEST_NOISE);
    }
    const float noise = (float)self->blocks / precision;
    for (size_t block = 0; block < self->blocks; block++) {
        const bool is_torn = slip != 0.0 && block == deepest;
        const Mixing mixing = {.gain =
                                   is_torn ? 0.0f : noise / (self->block_noise[block] + BEST_NOISE),
                               .phase = block > deepest ? -slip : 0.0};
        cf32 *samples = self->out + block_start(self, block);
        samples_mix(samples, samples, block_length(self, block), &mixing);
    }
    return noise;
}

static void train(Equaliser *self, const Slot *slot, bool resumes) {
    const Training before = training_before(slot);
    if (!resumes) {
        channel_taps_reset(&self->taps);
        self->noise = before.count > 0 ? 0.0f : slot->noise_power;
        self->snr = 0.0f;
    }
    memset(self->taps.slopes, 0, sizeof self->taps.slopes);
    block_carrier_restart(self->carrier);
    self->noise = tap_trainer_run(self->trainer, &self->taps, &before, self->noise);
}

static float turn_against(Equaliser *self, const Slot *slot, size_t block, cf32 gain) {
    TapErrors measured;
    const ChannelTaps path = {.gains[TAP_REACH] = gain};
    load_block(self, slot, block, &path);
    decide_block(self, slot, block, slot->noise_power);
    block_filter_measure(self->filter, self->guard, block_length(self, block), self->uncertainty,
                         &measured);
    return measured.turn;
}

// The phase error that decisions show goes as sin(symmetry·phase), so two trials give its phasor.
static CarrierCurve search_carrier(Equaliser *self, const Slot *slot) {
    const cf32 quarter = phasor(0.25 / self->setup.symmetry);
    const size_t count = MIN(self->blocks, SEARCH_PLACES); // each with a noise of its own
    cf32 readings[SEARCH_PLACES] = {0};
    for (size_t i = 0; i < count; i++) {
        const size_t block = (2 * i + 1) * self->blocks / (2 * count);
        const size_t place = (2 * i + 1) * SEARCH_PLACES / (2 * count);
        const float cosine = -turn_against(self, slot, block, quarter);
        readings[place] = make_complex(cosine, turn_against(self, slot, block, 1.0f));
    }
    return carrier_search(readings, self->setup.symmetry);
}

static bool follows_header(const Slot *slot) {
    return slot->before.sent != slot->after.sent;
}

// A header gives the drift too roughly to count the cycles of a long slot. Sure decisions, once
// the equaliser runs, count them without a search.
static bool is_search_due(const Equaliser *self, const Slot *slot) {
    const bool is_counting = self->active && self->snr > self->setup.sure_snr;
    const bool is_long =
        self->setup.slot_samples >= LONG_SLOT_SAMPLES && self->blocks >= LEAST_SEARCH_READINGS;
    return is_long && slot->after.count > 0 && !is_counting &&
           (follows_header(slot) || self->recheck || block_carrier_is_guided(self->carrier));
}

static bool is_needed(Equaliser *self, const Slot *slot) {
    const ChannelTruth *truth = slot->truth;
    if (truth) {
        return truth->path_count > 1 || truth_path(truth, 0, 0, 0.0).delay != 0.0;
    }
    self->hold -= self->hold > 0;
    const bool strayed = self->active && block_carrier_excursion(self->carrier) > LEAST_EXCURSION;
    const CarrierCurve curve =
        is_search_due(self, slot) ? search_carrier(self, slot) : (CarrierCurve){0};
    self->recheck = follows_header(slot);
    block_carrier_guide(self->carrier, curve);
    if (channel_probe_run(&self->probe, slot, self->setup.slot_samples) || strayed ||
        block_carrier_is_guided(self->carrier)) {
        self->hold = HOLD_SLOTS;
    }
    return self->hold > 0;
}

static void equalise_if_needed(Equaliser *self, const Slot *slot) {
    // Taps that did not fit the midamble after the last slot have lost the signal.
    const bool fitted = slot->after.count == 0 || self->midamble.score > PRESENT_SCORE;
    const bool resumes = self->active && slot->continues && fitted;
    const bool known = slot->truth && slot->truth->gains_known;
    self->active = self->setup.enabled && is_needed(self, slot);
    if (!self->active) {
        return;
    }
    train(self, slot, resumes);
    for (size_t block = 0; block < self->blocks; block++) {
        (known ? follow_truth : track_block)(self, slot, block);
        write_block(self, block);
    }
    block_carrier_finish(self->carrier);
    const Training after = training_after(slot, self->setup.slot_samples);
    self->midamble = tap_trainer_fit(&self->taps, &after);
    self->out_noise = weigh_blocks(self, find_slip(self));
}

bool equaliser_run(Equaliser *self, Slot *slot) {
    if (!self->measured) {
        equalise_if_needed(self, slot);
    }
    self->measured = false;
    if (self->active) {
        slot->noise_power = self->out_noise;
        slot->samples = self->out;
    }
    return self->active;
}

// Under Jakes's spectrum, the rms shift is the largest over √2.
void equaliser_measure(Equaliser *self, const Slot *slot, SlotReport *report) {
    // The modem may read a slot twice, and get the same samples.
    const cf32 fingerprint = slot->samples[0] + slot->samples[self->setup.slot_samples - 1];
    if (!self->measured || fingerprint != self->fingerprint) {
        equalise_if_needed(self, slot);
    }
    self->measured = true;
    self->fingerprint = fingerprint;
    if (!self->active) {
        return;
    }
    report->present |= self->midamble.score > PRESENT_SCORE;
    report->delay_spread = channel_taps_delay_spread(&self->taps);
    if (self->energy > 0.0f) {
        report->doppler =
            sqrt(2.0 * self->motion / self->energy) / (TWO_PI * (double)block_length(self, 0));
    }
    if (report->frequency.variance == 0.0) {
        block_carrier_report(self->carrier, self->setup.slot_samples, report);
    }
}

void equaliser_view(const Equaliser *self, ViewPlot *plot) {
    if (self->active) {
        *plot = channel_taps_plot(&self->taps);
    }
}
