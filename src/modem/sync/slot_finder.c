// Two cuts through the cross-ambiguity function |Σ r(n + τ)·s*(n)·exp(−j·2π·f·n)|², by FFT: along τ
// at the old frequency, and along f at the old timing. Parts add as powers, so fading and a
// small carrier error do no harm.
#include "modem/sync/slot_finder.h"

#include <string.h>

#include "dsp/fft.h"
#include "dsp/samples.h"

enum {
    FFT_SIZE = 4 * TEMPLATE_PART_SAMPLES,
    BLOCK_LAGS = FFT_SIZE - TEMPLATE_PART_SAMPLES,
};

#define LEAST_PROMINENCE 7.0 // standard deviations of the other powers
#define DELAY_VARIANCE 0.1

struct SlotFinder {
    SampleBuffer *buffer;
    Fft *forward, *inverse;
    cf32 *block, *spectrum, *matched;
    float *powers; // summed over the parts
};

SlotFinder *slot_finder_create(Arena *arena, SampleBuffer *buffer, Error *error) {
    SlotFinder *self = ARENA_NEW(arena, SlotFinder, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (SlotFinder){.buffer = buffer,
                         .forward = fft_create(arena, FFT_SIZE, FFT_FORWARD, error),
                         .inverse = fft_create(arena, FFT_SIZE, FFT_INVERSE, error),
                         .block = ARENA_NEW(arena, cf32, FFT_SIZE),
                         .spectrum = ARENA_NEW(arena, cf32, FFT_SIZE),
                         .matched = ARENA_NEW(arena, cf32, FFT_SIZE),
                         .powers = ARENA_NEW(arena, float, 2 * FINDER_REACH + 1)};
    return arena_ok(arena, error) ? self : NULL;
}

typedef struct Peak {
    double place;
    double over_mean; // 0 unless it stands out
} Peak;

static Peak find_peak(const float *powers, size_t count) {
    size_t best = 0;
    double sum = 0.0;
    double squares = 0.0;
    for (size_t i = 0; i < count; i++) {
        best = powers[i] > powers[best] ? i : best;
        sum += powers[i];
        squares += (double)powers[i] * powers[i];
    }
    const double mean = sum / (double)count;
    const double deviation = sqrt(fmax(squares / (double)count - mean * mean, 0.0));
    // Noise scatters by its mean at most; any more is the peak's own doing.
    if (powers[best] <= mean + LEAST_PROMINENCE * fmin(deviation, mean)) {
        return (Peak){0};
    }
    const double fraction = parabola_peak(sqrtf(powers[(best + count - 1) % count]),
                                          sqrtf(powers[best]), sqrtf(powers[(best + 1) % count]));
    return (Peak){(double)best + fraction, powers[best] / mean};
}

static void add_powers(const cf32 *values, float *powers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        powers[i] += power_of(values[i]);
    }
}

static void transform_padded(SlotFinder *self, size_t count, cf32 *out) {
    memset(self->block + count, 0, (FFT_SIZE - count) * sizeof *self->block);
    fft_transform(self->forward, self->block, out);
}

static void correlate_part(SlotFinder *self, const SyncState *sync, const TemplatePart *part,
                           size_t reach) {
    memcpy(self->block, part->known, part->count * sizeof *self->block);
    transform_padded(self, part->count, self->matched);
    for (size_t bin = 0; bin < FFT_SIZE; bin++) {
        self->matched[bin] = conjf(self->matched[bin]) * (1.0f / FFT_SIZE);
    }
    for (size_t lag = 0; lag <= 2 * reach; lag += BLOCK_LAGS) {
        const size_t lags = MIN(2 * reach + 1 - lag, BLOCK_LAGS);
        const ptrdiff_t first = part->offset - (ptrdiff_t)reach + (ptrdiff_t)lag;
        sample_buffer_extract(self->buffer, sync, first, lags + part->count, 1.0, self->block);
        transform_padded(self, lags + part->count, self->spectrum);
        samples_multiply(self->spectrum, self->matched, self->spectrum, FFT_SIZE);
        fft_transform(self->inverse, self->spectrum, self->block);
        add_powers(self->block, self->powers + lag, lags);
    }
}

Measurement slot_finder_delay(SlotFinder *self, const SyncState *sync, const Template *template,
                              size_t reach) {
    memset(self->powers, 0, (2 * reach + 1) * sizeof *self->powers);
    for (size_t i = 0; i < template->count; i++) {
        correlate_part(self, sync, &template->parts[i], reach);
    }
    const Peak peak = find_peak(self->powers, 2 * reach + 1);
    return (Measurement){(peak.place - (double)reach) * sync->step,
                         peak.over_mean > 0.0 ? DELAY_VARIANCE : 0.0};
}

Measurement slot_finder_frequency(SlotFinder *self, const SyncState *sync,
                                  const Template *template) {
    memset(self->powers, 0, FFT_SIZE * sizeof *self->powers);
    for (const TemplatePart *part = template->parts; part < template->parts + template->count;
         part++) {
        sample_buffer_extract(self->buffer, sync, part->offset, part->count, 1.0, self->block);
        for (size_t n = 0; n < part->count; n++) {
            self->block[n] *= conjf(part->known[n]);
        }
        transform_padded(self, part->count, self->spectrum);
        add_powers(self->spectrum, self->powers, FFT_SIZE);
    }
    return slot_finder_next_frequency(self, template);
}

// Takes the peak down to the valleys on both sides.
static void level_peak(float *powers, size_t peak) {
    for (size_t direction = 1; direction < FFT_SIZE; direction += FFT_SIZE - 2) {
        size_t bin = (peak + direction) % FFT_SIZE;
        for (size_t next = (bin + direction) % FFT_SIZE; powers[next] < powers[bin];
             next = (bin + direction) % FFT_SIZE) {
            powers[bin] = 0.0f;
            bin = next;
        }
    }
    powers[peak] = 0.0f;
}

Measurement slot_finder_next_frequency(SlotFinder *self, const Template *template) {
    const Peak peak = find_peak(self->powers, FFT_SIZE);
    if (peak.over_mean == 0.0) {
        return (Measurement){0};
    }
    level_peak(self->powers, (size_t)(peak.place + 0.5) % FFT_SIZE);
    // The Cramér-Rao bound of a tone's frequency, for each part.
    const double frequency = peak.place / FFT_SIZE;
    const double length = TWO_PI * (double)template->parts->count;
    return (Measurement){frequency - rint(frequency),
                         6.0 / (peak.over_mean * (double)template->count * length * length)};
}
