// Recent samples by their position in the stream. Extracting some of them removes the DC, sets the
// level (AGC), derotates by the carrier offset and resamples to the transmitter's clock.
#pragma once

#include "base/arena.h"
#include "dsp/samples.h"
#include "waveform/waveform.h"

enum {
    SAMPLE_BUFFER_PIECE = 8192, // the most that one append takes
    INBOX_SAMPLES = 5120,
    EXTRACT_REACH = 16, // samples that an extraction reads beyond its ends
};

// Timing and carrier. The transmitter's sample n lies at position start + n·step.
typedef struct SyncState {
    double start, step;
    double phase;     // cycles, at `start`
    double frequency; // cycles a received sample, at `start`
    double drift;     // of the frequency, in a sample
} SyncState;

static inline double sync_position(const SyncState *sync, double n) {
    return sync->start + n * sync->step;
}

static inline double sync_frequency(const SyncState *sync, double n) {
    return sync->frequency + n * sync->step * sync->drift;
}

static inline double sync_phase(const SyncState *sync, double n) {
    return sync->phase + n * sync->step * sync_frequency(sync, 0.5 * n);
}

typedef struct SampleBuffer SampleBuffer;

// Holds the last `span` samples. The stream's first has position 0, and silence precedes it.
SampleBuffer *sample_buffer_create(Arena *arena, size_t span, size_t most_delay, Error *error);

// Holds on to the samples from `position` too, up to most_delay more than the span.
void sample_buffer_keep_from(SampleBuffer *self, double position);

// NULL appends silence.
void sample_buffer_append(SampleBuffer *self, const cf32 *samples, size_t count);

// Appending without a copy. The inbox is room for the next INBOX_SAMPLES, where they may be worked
// on in place. Accepting some moves the inbox, and keeps the rest of it; appending does not.
cf32 *sample_buffer_inbox(SampleBuffer *self);
void sample_buffer_accept(SampleBuffer *self, size_t count);

// Its times count from the next sample to be appended. The oldest erasures are forgotten.
void sample_buffer_note_erasure(SampleBuffer *self, Erasure erasure);

// Gives a slot of `count` samples at `sync` its erasures, which last until the next call.
void sample_buffer_find_erasures(SampleBuffer *self, const SyncState *sync, size_t count,
                                 Slot *slot);

// The position after the newest sample.
int64_t sample_buffer_end(const SampleBuffer *self);

// Whether samples `from` up to `to` are still, or already, held.
bool sample_buffer_holds(const SampleBuffer *self, int64_t from, int64_t to);

// Aligned for an FFT if `position` is a multiple of 8.
const cf32 *sample_buffer_at(const SampleBuffer *self, int64_t position);

// Those samples, to be changed; or NULL if they are not all held.
cf32 *sample_buffer_edit(SampleBuffer *self, int64_t from, int64_t to);

// Their DC and power, or zeros if they are not all held. An extraction around them reuses these.
Moments sample_buffer_measure(SampleBuffer *self, int64_t from, int64_t to);

// Writes the transmitter's samples `first` up to first + count, scaled to a mean power of `power`.
// What the buffer does not hold, and what is silent, comes out as zeros.
void sample_buffer_extract(SampleBuffer *self, const SyncState *sync, ptrdiff_t first, size_t count,
                           double power, cf32 *out);

// The same for a slot and its margins, scaled so that the signal has a power of 1. If the shape
// allows, the radio's IQ imbalance is undone too: that and the DC are learnt over many slots.
void sample_buffer_extract_slot(SampleBuffer *self, const SyncState *sync,
                                const WaveformShape *shape, double snr, cf32 *out);
