#include "modem/sync/sample_buffer.h"

#include <string.h>

#include "dsp/envelope_centre.h"
#include "dsp/interpolator.h"
#include "dsp/iq_balance.h"
#include "dsp/samples.h"

enum {
    EXTRACT_CHUNK = 2048,  // mixed and interpolated while it is in the first-level cache
    LEAST_SLACK = 1 << 18, // samples appended between two moves of the whole span
    KEPT_ERASURES = 2048,
};

typedef struct MeasuredRun {
    int64_t from, to;
    Moments moments;
} MeasuredRun;

struct SampleBuffer {
    const Interpolator *interpolator;
    cf32 *samples;
    size_t span, count;
    size_t delay, most_delay; // that is held beyond the span
    int64_t origin;           // the position of samples[0], a multiple of 8
    _Alignas(ARENA_ALIGNMENT) cf32 mixed[EXTRACT_CHUNK + 4 * EXTRACT_REACH];
    Erasure erasures[KEPT_ERASURES], found[KEPT_ERASURES];
    size_t erasure_count; // ever noted
    double erased_until;
    IqBalance balance;
    MeasuredRun measured; // by the last sample_buffer_measure; empty after an edit
};

static size_t slack_for(size_t kept) {
    return MAX(LEAST_SLACK, MIN(3 * kept, 4 * LEAST_SLACK));
}

SampleBuffer *sample_buffer_create(Arena *arena, size_t span, size_t most_delay, Error *error) {
    span = round_up(span, 8);
    SampleBuffer *self = ARENA_NEW(arena, SampleBuffer, 1);
    cf32 *samples =
        ARENA_NEW(arena, cf32, span + most_delay + slack_for(span + most_delay) + INBOX_SAMPLES);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->interpolator = interpolator_get();
    self->samples = samples;
    self->span = self->count = span;
    self->most_delay = most_delay;
    self->origin = -(int64_t)span;
    return self;
}

void sample_buffer_keep_from(SampleBuffer *self, double position) {
    const double behind = (double)sample_buffer_end(self) - position - (double)self->span;
    self->delay = (size_t)CLAMP(behind, 0.0, (double)self->most_delay);
}

cf32 *sample_buffer_edit(SampleBuffer *self, int64_t from, int64_t to) {
    self->measured = (MeasuredRun){0};
    return sample_buffer_holds(self, from, to) ? self->samples + (from - self->origin) : NULL;
}

static void make_room(SampleBuffer *self, size_t count) {
    const size_t kept = self->span + self->delay;
    if (self->count + count > kept + slack_for(kept)) {
        const size_t dropped = (self->count - kept) / 8 * 8;
        self->count -= dropped;
        self->origin += (int64_t)dropped;
        memmove(self->samples, self->samples + dropped,
                (self->count + INBOX_SAMPLES) * sizeof *self->samples);
    }
}

cf32 *sample_buffer_inbox(SampleBuffer *self) {
    return self->samples + self->count;
}

void sample_buffer_accept(SampleBuffer *self, size_t count) {
    make_room(self, count);
    self->count += count;
}

void sample_buffer_append(SampleBuffer *self, const cf32 *samples, size_t count) {
    make_room(self, count);
    if (samples) {
        samples_sanitize(samples, self->samples + self->count, count);
    } else {
        memset(self->samples + self->count, 0, count * sizeof *samples);
    }
    self->count += count;
}

void sample_buffer_note_erasure(SampleBuffer *self, Erasure erasure) {
    erasure.from += (double)sample_buffer_end(self);
    erasure.to += (double)sample_buffer_end(self);
    self->erasures[self->erasure_count++ % KEPT_ERASURES] = erasure;
    self->erased_until = fmax(self->erased_until, erasure.to);
}

void sample_buffer_find_erasures(SampleBuffer *self, const SyncState *sync, size_t count,
                                 Slot *slot) {
    const double end = sync_position(sync, (double)count);
    const size_t kept =
        self->erased_until > sync->start ? MIN(self->erasure_count, KEPT_ERASURES) : 0;
    slot->erasures = self->found;
    slot->erasure_count = 0;
    for (const Erasure *erasure = self->erasures; erasure < self->erasures + kept; erasure++) {
        if (erasure->to > sync->start && erasure->from < end) {
            self->found[slot->erasure_count++] =
                (Erasure){.from = (erasure->from - sync->start) / sync->step,
                          .to = (erasure->to - sync->start) / sync->step,
                          .frequency = remainder(erasure->frequency - sync->frequency, 1.0),
                          .width = erasure->width};
        }
    }
}

int64_t sample_buffer_end(const SampleBuffer *self) {
    return self->origin + (int64_t)self->count;
}

bool sample_buffer_holds(const SampleBuffer *self, int64_t from, int64_t to) {
    return from >= self->origin && to <= sample_buffer_end(self);
}

const cf32 *sample_buffer_at(const SampleBuffer *self, int64_t position) {
    return self->samples + (position - self->origin);
}

static Moments moments_between(const SampleBuffer *self, int64_t from, int64_t to) {
    const MeasuredRun *known = &self->measured;
    if (known->from == known->to || known->from < from || known->to > to) {
        return samples_moments(sample_buffer_at(self, from), (size_t)(to - from));
    }
    const size_t before = (size_t)(known->from - from);
    const size_t within = (size_t)(known->to - known->from);
    const size_t after = (size_t)(to - known->to);
    const Moments so_far = moments_pool(
        known->moments, within, samples_moments(sample_buffer_at(self, from), before), before);
    return moments_pool(so_far, before + within,
                        samples_moments(sample_buffer_at(self, known->to), after), after);
}

Moments sample_buffer_measure(SampleBuffer *self, int64_t from, int64_t to) {
    if (!sample_buffer_holds(self, from, to)) {
        return (Moments){0};
    }
    self->measured = (MeasuredRun){from, to, moments_between(self, from, to)};
    return self->measured.moments;
}

typedef struct Extraction {
    ptrdiff_t first;
    size_t count;
    double power;
    const Interpolator *interpolator;
    bool balances_iq;
    double own_mean, snr; // see envelope_centre
} Extraction;

static Moments dc_and_level(const SampleBuffer *self, int64_t from, int64_t to,
                            const Extraction *wanted) {
    const Moments plain = moments_between(self, from, to);
    return wanted->own_mean > 0.0
               ? envelope_centre(sample_buffer_at(self, from), (size_t)(to - from), plain,
                                 wanted->own_mean, wanted->snr)
               : plain;
}

// A block AGC: DC and level are measured on these very samples, so a step in either has no
// after-effect.
static void extract(SampleBuffer *self, const SyncState *sync, Extraction wanted, cf32 *out) {
    const ptrdiff_t first = wanted.first;
    const size_t count = wanted.count;
    const bool balance = wanted.balances_iq;
    const int64_t from = llrint(sync_position(sync, (double)first));
    const int64_t to = llrint(sync_position(sync, (double)first + (double)count));
    const bool held = sample_buffer_holds(self, from - EXTRACT_REACH, to + EXTRACT_REACH);
    const Moments moments = held ? dc_and_level(self, from, to, &wanted) : (Moments){0};
    if (moments.power <= 0.0f) {
        memset(out, 0, count * sizeof *out);
        return;
    }
    const cf32 image = balance ? iq_balance_learn(&self->balance, sample_buffer_at(self, from),
                                                  (size_t)(to - from), moments.mean, moments.power)
                               : 0.0f;
    const cf32 offset =
        balance ? iq_balance_follow_offset(&self->balance, count, moments.mean, moments.power)
                : moments.mean;
    Mixing mixing = {.offset = offset - image * conjf(offset),
                     .gain = (float)sqrt(wanted.power / moments.power)};
    for (size_t done = 0; done < count; done += EXTRACT_CHUNK) {
        const size_t chunk = MIN(count - done, EXTRACT_CHUNK);
        const double position = sync_position(sync, (double)first + (double)done);
        const int64_t base = (int64_t)floor(position) - INTERPOLATOR_REACH;
        const double middle = (double)first + (double)done + 0.5 * (double)chunk;
        mixing.frequency = -sync_frequency(sync, middle);
        mixing.phase = mixing.frequency * ((double)base - sync_position(sync, middle)) -
                       sync_phase(sync, middle);
        const size_t read = chunk + 2 * INTERPOLATOR_REACH + 3;
        const cf32 *source = sample_buffer_at(self, base);
        if (power_of(image) > 0.0f) {
            iq_balance_correct(source, self->mixed, read, image);
            source = self->mixed;
        }
        samples_mix(source, self->mixed, read, &mixing);
        interpolator_run(wanted.interpolator, self->mixed, position - (double)base, sync->step,
                         out + done, chunk);
    }
}

void sample_buffer_extract(SampleBuffer *self, const SyncState *sync, ptrdiff_t first, size_t count,
                           double power, cf32 *out) {
    const Extraction wanted = {
        .first = first, .count = count, .power = power, .interpolator = self->interpolator};
    extract(self, sync, wanted, out);
}

// A carrier offset moves the signal's spectrum, a Lorentzian near its peak, away from the DC.
static double own_mean_at(const WaveformShape *shape, double frequency) {
    const double half_widths = M_PI * frequency * shape->own_mean * (double)shape->slot_samples;
    return shape->own_mean / (1.0 + half_widths * half_widths);
}

void sample_buffer_extract_slot(SampleBuffer *self, const SyncState *sync,
                                const WaveformShape *shape, double snr, cf32 *out) {
    const Extraction wanted = {.first = -(ptrdiff_t)shape->margin_samples,
                               .count = shape->slot_samples + 2 * shape->margin_samples,
                               .power = 1.0 + 1.0 / snr,
                               .interpolator = interpolator_for(shape->bandwidth, snr),
                               .balances_iq = shape->balances_iq,
                               .own_mean = own_mean_at(shape, sync->frequency),
                               .snr = snr};
    extract(self, sync, wanted, out);
}
