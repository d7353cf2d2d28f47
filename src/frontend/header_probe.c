#include "frontend/header_probe.h"

#include <string.h>

#include "dsp/samples.h"
#include "modem/format/burst.h"

enum {
    MAX_LENGTHS = 32,
    LEAD_CHIRPS = 2, // read before the pair
};

#define SURE_DC 25.0 // its power over that of the error in a mean

struct HeaderProbe {
    Whitener *whitener;
    SampleBuffer *buffer;
    Acquirer *acquirers[MAX_LENGTHS]; // by the logarithm of the length
    cf32 *piece;
};

size_t header_probe_samples(size_t chirp_samples) {
    const size_t least = acquirer_lookahead(chirp_samples) + LEAD_CHIRPS * chirp_samples;
    return (size_t)1 << (unsigned)ceil(log2((double)least));
}

static bool wants_any_header(void *context, const BurstHeader *header) {
    (void)context, (void)header;
    return true;
}

HeaderProbe *header_probe_create(Arena *arena, Whitener *whitener, size_t lengths, unsigned formats,
                                 Error *error) {
    const size_t longest = (size_t)1 << (63 - __builtin_clzll(lengths));
    HeaderProbe *self = ARENA_NEW(arena, HeaderProbe, 1);
    cf32 *piece = ARENA_NEW(arena, cf32, TUNER_PIECE);
    SampleBuffer *buffer = sample_buffer_create(arena, header_probe_samples(longest), 0, error);
    if (!buffer || !arena_ok(arena, error)) {
        return NULL;
    }
    *self = (HeaderProbe){.whitener = whitener, .buffer = buffer, .piece = piece};
    const AcquirerSetup setup = {
        .buffer = buffer, .filter.wants = wants_any_header, .formats = formats};
    for (size_t length = MIN_CHIRP_SAMPLES; length <= longest; length *= 2) {
        if (lengths & length) {
            self->acquirers[__builtin_ctzll(length)] =
                acquirer_create(arena, length, &setup, error);
        }
    }
    return arena_ok(arena, error) ? self : NULL;
}

// Fills the whitener's block with `size` tuned samples. Returns the source's DC, if it is clear.
static cf32 tune(HeaderProbe *self, Tuner *tuner, const SampleHistory *history, int64_t from,
                 size_t size) {
    cf32 *block = whitener_block(self->whitener);
    double complex mean = 0.0;
    double power = 0.0;
    double pieces = 0.0;
    for (size_t done = 0; done < size; from += TUNER_PIECE) {
        size_t count = TUNER_PIECE;
        sample_history_read(history, from, count, self->piece);
        if (from >= history->start && from + TUNER_PIECE <= history->end) {
            const Moments moments = samples_moments(self->piece, count);
            mean += moments.mean;
            power += moments.power;
            pieces++;
        }
        const cf32 *tuned = tuner_run(tuner, self->piece, &count);
        memcpy(block + done, tuned, MIN(count, size - done) * sizeof *block);
        done += count;
    }
    const bool clear = power_of((cf32)mean) * TUNER_PIECE > SURE_DC * power;
    return clear ? (cf32)(mean / pieces) : 0.0f;
}

static bool acquire_from(const HeaderProbe *self, Acquirer *acquirer, int64_t position,
                         Acquisition *found) {
    acquirer_skip_to(acquirer, (double)position);
    while (acquirer_needs(acquirer) <= sample_buffer_end(self->buffer)) {
        if (acquirer_step(acquirer, 1.0, found)) {
            return true;
        }
    }
    return false;
}

bool header_probe_read(HeaderProbe *self, Tuner *tuner, const SampleHistory *history,
                       const ChirpPair *pair, size_t chirp_samples, ProbedBurst *burst) {
    const size_t size = header_probe_samples(chirp_samples);
    const double lead = (double)(LEAD_CHIRPS * chirp_samples) * pair->tuning.ratio;
    tuner_set(tuner, &pair->tuning);
    burst->tuning = pair->tuning;
    burst->tuning.dc = tune(self, tuner, history, (int64_t)(pair->start - lead), size);
    const double power = samples_moments(whitener_block(self->whitener), size).power;
    const cf32 *white =
        whitener_invert(self->whitener, whitener_spectrum(self->whitener, size), size);
    const int64_t position = sample_buffer_end(self->buffer) + (int64_t)chirp_samples;
    for (size_t done = 0; done < size; done += SAMPLE_BUFFER_PIECE) {
        sample_buffer_append(self->buffer, white + done, MIN(size - done, SAMPLE_BUFFER_PIECE));
    }
    Acquisition *found = &burst->acquisition;
    if (!acquire_from(self, self->acquirers[__builtin_ctzll(chirp_samples)], position, found)) {
        return false;
    }
    const double rest = found->sync.frequency / pair->tuning.ratio;
    burst->tuning.offset += pair->tuning.mirrored ? -rest : rest;
    burst->power = power * found->fit.snr / (1.0 + found->fit.snr);
    return true;
}
