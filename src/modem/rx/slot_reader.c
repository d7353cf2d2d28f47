#include "modem/rx/slot_reader.h"

#include <string.h>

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
    cf32 *header_end;
    size_t header_end_samples;
    cf32 *samples;
    SyncState sync; // of the last extraction
};

SlotReader *slot_reader_create(Arena *arena, const Profile *profile, SampleBuffer *buffer,
                               cf32 *samples, Error *error) {
    SlotReader *self = ARENA_NEW(arena, SlotReader, 1);
    cf32 *heard_midamble = ARENA_NEW(arena, cf32, profile->midamble_samples + 2 * MIDAMBLE_EDGE);
    const size_t header_end_samples = burst_header_end_samples(profile);
    cf32 *header_end = ARENA_NEW(arena, cf32, header_end_samples);
    const cf32 *midamble = midamble_create(arena, profile->midamble_samples, error);
    if (!midamble) {
        return NULL;
    }
    *self = (SlotReader){profile,        buffer,       midamble,
                         heard_midamble, header_end,   header_end_samples,
                         samples,        {.step = 1.0}};
    return self;
}

size_t slot_reader_lookahead(const Profile *profile) {
    const size_t samples =
        profile->shape.slot_samples +
        MAX(profile->shape.margin_samples, profile->midamble_samples + MIDAMBLE_EDGE);
    return samples + (size_t)((double)samples * LARGEST_CLOCK_OFFSET) + 2 * EXTRACT_REACH;
}

void slot_reader_start(SlotReader *self, const Acquisition *found) {
    const size_t length = preamble_header_samples(self->profile->air_format, found->chirp_samples);
    memcpy(self->header_end, found->sent + length - self->header_end_samples,
           self->header_end_samples * sizeof *self->header_end);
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
    const int reach = (int)MIN(3.0 * tracker_timing_deviation(tracker, index), MIDAMBLE_REACH);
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

void slot_reader_take_phase(SlotReader *self, Tracker *tracker, size_t number, double snr) {
    const size_t length = self->profile->midamble_samples;
    if (length > 0 && number > 0) {
        track_midamble(self, tracker, slot_index(self->profile, number) - (double)length, snr);
    }
}

const cf32 *slot_reader_midamble(const SlotReader *self) {
    return self->midamble;
}

// The phase runs from its estimate before the slot to the one after, bent only by the drift.
static SyncState sync_between(const Tracker *before, const Tracker *after, double index) {
    const Kalman *first = carrier_tracker_best(&before->carrier);
    const Kalman *last = carrier_tracker_best(&after->carrier);
    SyncState sync = tracker_predict(after, index);
    if (last->time > first->time) {
        const double span = last->time - sync.start;
        sync.phase = kalman_value_at(first, sync.start);
        sync.frequency = (last->state[KALMAN_VALUE] - sync.phase) / span - 0.5 * sync.drift * span;
    }
    return sync;
}

static bool is_close_enough(const WaveformShape *shape, const SyncState *sync,
                            const SyncState *better) {
    const double end = (double)shape->slot_samples;
    const double frequency_error =
        fmax(fabs(better->frequency - sync->frequency),
             fabs(sync_frequency(better, end) - sync_frequency(sync, end)));
    return frequency_error <= shape->frequency_tolerance &&
           fabs(better->step - sync->step) <= shape->clock_tolerance;
}

static void extract_slot(SlotReader *self, const SyncState *sync, double snr, Slot *slot) {
    const WaveformShape *shape = &self->profile->shape;
    sample_buffer_extract_slot(self->buffer, sync, shape, snr, self->samples);
    self->sync = *sync;
    slot->samples = self->samples + shape->margin_samples;
    slot->noise_power = (float)(1.0 / snr);
    sample_buffer_find_erasures(self->buffer, sync, shape->slot_samples, slot);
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
                              report.delay.variance > 0.0 || report.drift.variance > 0.0;
        if (syncs == MOST_EXTRACTIONS || !measured || is_close_enough(shape, &sync, &better)) {
            return report;
        }
        sync = better;
        extract_slot(self, &sync, snr, slot);
    }
}

bool slot_reader_read(SlotReader *self, Tracker *tracker, size_t number, void *demodulator,
                      Slot *slot, SlotConditions *conditions) {
    const Profile *profile = self->profile;
    const double index = slot_index(profile, number);
    const double snr = conditions->snr;
    slot->after = (KnownSignal){self->midamble, profile->midamble_samples};
    slot->before =
        number > 0 ? slot->after : (KnownSignal){self->header_end, self->header_end_samples};
    const Tracker before = *tracker;
    const bool marked =
        profile->midamble_samples > 0 &&
        track_midamble(self, tracker, index + (double)profile->shape.slot_samples, snr);
    const SyncState sync = sync_between(&before, tracker, index);
    extract_slot(self, &sync, snr, slot);
    conditions->lacked_midamble = profile->midamble_samples > 0 && !marked;
    conditions->sync = sync;
    if (!profile->waveform->demodulator->measure) {
        return marked;
    }
    const SlotReport report = track_pilots(self, tracker, index, sync, demodulator, slot, snr);
    conditions->sync = self->sync;
    if (report.present && report.snr > 0.0) {
        conditions->snr = CLAMP(report.snr, LOWEST_SNR, HIGHEST_SNR);
    }
    if (report.present) {
        conditions->doppler = report.doppler;
        conditions->delay_spread = report.delay_spread;
    }
    return marked || report.present;
}
