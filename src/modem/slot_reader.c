#include "modem/slot_reader.h"

#include "modem/known_signals.h"

enum {
    MARKER_REACH = 2, // whole samples by which a marker may miss its predicted place
    MARKER_EDGE = MARKER_REACH + 1,
    MOST_CUTS = 3,
};

#define MARKER_THRESHOLD 5.0 // over what noise or data would give

struct SlotReader {
    const Profile *profile;
    History *history;
    const cf32 *marker;
    cf32 *heard_marker;
    cf32 *samples;
};

SlotReader *slot_reader_create(Arena *arena, const Profile *profile, History *history,
                               cf32 *samples, Error *error) {
    SlotReader *self = ARENA_NEW(arena, SlotReader, 1);
    cf32 *heard_marker = ARENA_NEW(arena, cf32, profile->marker_samples + 2 * MARKER_EDGE);
    const cf32 *marker = marker_create(arena, profile->marker_samples, error);
    if (!marker) {
        return NULL;
    }
    *self = (SlotReader){profile, history, marker, heard_marker, samples};
    return self;
}

size_t slot_reader_lookahead(const Profile *profile) {
    const size_t samples = profile->shape.slot_samples + MAX(profile->shape.margin_samples,
                                                             profile->marker_samples + MARKER_EDGE);
    return samples + (size_t)((double)samples * LARGEST_CLOCK_OFFSET) + 2 * CUT_REACH;
}

static bool track_marker(SlotReader *self, Tracker *tracker, double place, double snr) {
    const size_t length = self->profile->marker_samples;
    const Cut cut = tracker_cut(tracker, place);
    history_cut(self->history, &cut, -MARKER_EDGE, length + 2 * MARKER_EDGE, 1.0,
                self->heard_marker);
    const cf32 *heard = self->heard_marker + MARKER_EDGE;
    // Other signals than the marker are denser in its band than noise is, by about 2.
    const double noise = (double)length / (1.0 + snr);
    const double clutter = noise * (1.0 + 2.0 * snr);
    // Only a prediction that may be a sample off is worth doubting; each doubt admits more noise.
    LineFilter predicted = tracker->timing;
    line_filter_advance(&predicted, tracker->origin + place);
    const int reach = (int)MIN(3.0 * sqrt(predicted.value_variance), MARKER_REACH);
    Gates gates = {0};
    int shift = 0;
    for (int trial = -reach; trial <= reach; trial++) {
        const Gates tried = msk_gates(heard + trial, self->marker, length);
        if (power_of(tried.prompt) > power_of(gates.prompt)) {
            gates = tried;
            shift = trial;
        }
    }
    if (power_of(gates.prompt) <= MARKER_THRESHOLD * clutter) {
        return false;
    }
    const double energy = MIN(power_of(gates.prompt) / noise, snr * (double)length);
    tracker_observe_marker(
        tracker, &cut, place, 0.5 * (double)(length - 1),
        (Measurement){shift + msk_delay(gates), MSK_DELAY_NOISE / energy},
        (Measurement){cycles_of(gates.prompt), 1.0 / (2.0 * energy * TWO_PI * TWO_PI)});
    return true;
}

// The phase runs straight from its estimate before the slot to the one after.
static Cut cut_between(const Tracker *before, const Tracker *after, double place) {
    Cut cut = tracker_cut(after, place);
    if (after->carrier.time > before->carrier.time) {
        cut.phase = line_filter_at(&before->carrier, cut.start);
        cut.frequency = (after->carrier.value - cut.phase) / (after->carrier.time - cut.start);
    }
    return cut;
}

static void cut_slot(SlotReader *self, const Cut *cut, double snr, Slot *slot) {
    const WaveformShape *shape = &self->profile->shape;
    history_cut(self->history, cut, -(ptrdiff_t)shape->margin_samples,
                shape->slot_samples + 2 * shape->margin_samples, 1.0 + 1.0 / snr, self->samples);
    slot->samples = self->samples + shape->margin_samples;
    slot->noise_power = (float)(1.0 / snr);
}

// Each report is of the same noise, so only the last one stays in the tracker.
static SlotReport track_pilots(SlotReader *self, Tracker *tracker, double place, Cut cut,
                               void *waveform, Slot *slot, double snr) {
    const WaveformShape *shape = &self->profile->shape;
    const Tracker before = *tracker;
    for (int cuts = 1;; cuts++) {
        SlotReport report = {0};
        self->profile->waveform->measure(waveform, slot, &report);
        *tracker = before;
        if (!report.present) {
            return report;
        }
        tracker_observe_slot(tracker, &cut, place, 0.5 * (double)shape->slot_samples, &report);
        const Cut better = tracker_cut(tracker, place);
        const bool measured = report.frequency.variance > 0.0 || report.clock.variance > 0.0 ||
                              report.delay.variance > 0.0;
        if (cuts == MOST_CUTS || !measured ||
            (fabs(better.frequency - cut.frequency) <= shape->frequency_tolerance &&
             fabs(better.step - cut.step) <= shape->clock_tolerance)) {
            return report;
        }
        cut = better;
        cut_slot(self, &cut, snr, slot);
    }
}

bool slot_reader_read(SlotReader *self, Tracker *tracker, double place, void *waveform, Slot *slot,
                      double *snr) {
    const Profile *profile = self->profile;
    const Tracker before = *tracker;
    const bool marked =
        profile->marker_samples > 0 &&
        track_marker(self, tracker, place + (double)profile->shape.slot_samples, *snr);
    const Cut cut = cut_between(&before, tracker, place);
    cut_slot(self, &cut, *snr, slot);
    if (!profile->waveform->measure) {
        return marked;
    }
    const SlotReport report = track_pilots(self, tracker, place, cut, waveform, slot, *snr);
    if (report.present && report.snr > 0.0) {
        *snr = CLAMP(report.snr, LOWEST_SNR, HIGHEST_SNR);
    }
    return marked || report.present;
}
