#include "modem/rx/slot_reader.h"

#include "modem/format/known_signals.h"

enum {
    MIDAMBLE_REACH = 2, // whole samples by which a midamble may miss its predicted place
    MIDAMBLE_EDGE = MIDAMBLE_REACH + 1,
    MOST_EXTRACTIONS = 3,
};

#define MIDAMBLE_THRESHOLD 5.0 // over what noise or data would give

struct SlotReader {
    const Profile *profile;
    SampleBuffer *buffer;
    const cf32 *midamble;
    cf32 *heard_midamble;
    cf32 *samples;
};

SlotReader *slot_reader_create(Arena *arena, const Profile *profile, SampleBuffer *buffer,
                               cf32 *samples, Error *error) {
    SlotReader *self = ARENA_NEW(arena, SlotReader, 1);
    cf32 *heard_midamble = ARENA_NEW(arena, cf32, profile->midamble_samples + 2 * MIDAMBLE_EDGE);
    const cf32 *midamble = midamble_create(arena, profile->midamble_samples, error);
    if (!midamble) {
        return NULL;
    }
    *self = (SlotReader){profile, buffer, midamble, heard_midamble, samples};
    return self;
}

size_t slot_reader_lookahead(const Profile *profile) {
    const size_t samples =
        profile->shape.slot_samples +
        MAX(profile->shape.margin_samples, profile->midamble_samples + MIDAMBLE_EDGE);
    return samples + (size_t)((double)samples * LARGEST_CLOCK_OFFSET) + 2 * EXTRACT_REACH;
}

static bool track_midamble(SlotReader *self, Tracker *tracker, double index, double snr) {
    const size_t length = self->profile->midamble_samples;
    const SyncState sync = tracker_predict(tracker, index);
    sample_buffer_extract(self->buffer, &sync, -MIDAMBLE_EDGE, length + 2 * MIDAMBLE_EDGE, 1.0,
                          self->heard_midamble);
    const cf32 *heard = self->heard_midamble + MIDAMBLE_EDGE;
    // Other signals than the midamble are denser in its band than noise is, by about 2.
    const double noise = (double)length / (1.0 + snr);
    const double clutter = noise * (1.0 + 2.0 * snr);
    // Only a prediction that may be a sample off is worth doubting; each doubt admits more noise.
    Kalman predicted = tracker->timing;
    kalman_advance(&predicted, tracker->origin + index);
    const int reach = (int)MIN(3.0 * sqrt(predicted.value_variance), MIDAMBLE_REACH);
    Gates gates = {0};
    int shift = 0;
    for (int trial = -reach; trial <= reach; trial++) {
        const Gates tried = msk_gates(heard + trial, self->midamble, length);
        if (power_of(tried.prompt) > power_of(gates.prompt)) {
            gates = tried;
            shift = trial;
        }
    }
    if (power_of(gates.prompt) <= MIDAMBLE_THRESHOLD * clutter) {
        return false;
    }
    const double energy = MIN(power_of(gates.prompt) / noise, snr * (double)length);
    tracker_observe_midamble(
        tracker, &sync, index, 0.5 * (double)(length - 1),
        (Measurement){shift + msk_delay(gates), MSK_DELAY_NOISE / energy},
        (Measurement){cycles_of(gates.prompt), 1.0 / (2.0 * energy * TWO_PI * TWO_PI)});
    return true;
}

// The phase runs straight from its estimate before the slot to the one after.
static SyncState sync_between(const Tracker *before, const Tracker *after, double index) {
    SyncState sync = tracker_predict(after, index);
    if (after->carrier.time > before->carrier.time) {
        sync.phase = kalman_at(&before->carrier, sync.start);
        sync.frequency = (after->carrier.value - sync.phase) / (after->carrier.time - sync.start);
    }
    return sync;
}

static void extract_slot(SlotReader *self, const SyncState *sync, double snr, Slot *slot) {
    const WaveformShape *shape = &self->profile->shape;
    sample_buffer_extract(self->buffer, sync, -(ptrdiff_t)shape->margin_samples,
                          shape->slot_samples + 2 * shape->margin_samples, 1.0 + 1.0 / snr,
                          self->samples);
    slot->samples = self->samples + shape->margin_samples;
    slot->noise_power = (float)(1.0 / snr);
}

// Each report is of the same noise, so only the last one stays in the tracker.
static SlotReport track_pilots(SlotReader *self, Tracker *tracker, double index, SyncState sync,
                               void *demodulator, Slot *slot, double snr) {
    const WaveformShape *shape = &self->profile->shape;
    const Tracker before = *tracker;
    for (int syncs = 1;; syncs++) {
        SlotReport report = {0};
        self->profile->waveform->demodulator->measure(demodulator, slot, &report);
        *tracker = before;
        if (!report.present) {
            return report;
        }
        tracker_observe_slot(tracker, &sync, index, 0.5 * (double)shape->slot_samples, &report);
        const SyncState better = tracker_predict(tracker, index);
        const bool measured = report.frequency.variance > 0.0 || report.clock.variance > 0.0 ||
                              report.delay.variance > 0.0;
        if (syncs == MOST_EXTRACTIONS || !measured ||
            (fabs(better.frequency - sync.frequency) <= shape->frequency_tolerance &&
             fabs(better.step - sync.step) <= shape->clock_tolerance)) {
            return report;
        }
        sync = better;
        extract_slot(self, &sync, snr, slot);
    }
}

bool slot_reader_read(SlotReader *self, Tracker *tracker, double index, void *demodulator,
                      Slot *slot, double *snr) {
    const Profile *profile = self->profile;
    const Tracker before = *tracker;
    const bool marked =
        profile->midamble_samples > 0 &&
        track_midamble(self, tracker, index + (double)profile->shape.slot_samples, *snr);
    const SyncState sync = sync_between(&before, tracker, index);
    extract_slot(self, &sync, *snr, slot);
    if (!profile->waveform->demodulator->measure) {
        return marked;
    }
    const SlotReport report = track_pilots(self, tracker, index, sync, demodulator, slot, *snr);
    if (report.present && report.snr > 0.0) {
        *snr = CLAMP(report.snr, LOWEST_SNR, HIGHEST_SNR);
    }
    return marked || report.present;
}
