// The header's RAKE is tried on guesses at clock and drift. The decoded header then serves as a
// long known signal for the fine estimates.
#include "modem/sync/header_reader.h"

#include "dsp/samples.h"
#include "modem/sync/header_rake.h"

enum {
    EDGE = RAKE_REACH + 8, // read around preamble and header; keeps the RAKE's FFT aligned
    LONE_FINGERS = 3,
    FIT_ROUNDS = 4,
};

#define LEAST_CHIRP_ENERGY 4.0 // over N0, on the strongest path
#define CLOCK_SEARCH_RANGE 55e-6
#define DRIFT_SEARCH_RANGE 3e-9 // cycles a sample²: 12 kHz/s at 2 MS/s
#define SYMBOL_TURN 0.3         // cycles that a carrier error may turn in a symbol
#define SETTLED_DELAY 0.12      // samples: a fit from a guess this close needs no further round

struct HeaderReader {
    size_t chirp_samples;
    size_t length; // of preamble and header
    SampleBuffer *buffer;
    HeaderFilter filter;
    HeaderRake *rake;
    FineEstimator *fitter;
    cf32 *preamble;
    cf32 *samples;
};

HeaderReader *header_reader_create(Arena *arena, Preamble *preamble, SampleBuffer *buffer,
                                   const HeaderFilter *filter, Error *error) {
    const size_t length = preamble_header_samples(preamble->format, preamble->chirp_samples);
    HeaderReader *self = ARENA_NEW(arena, HeaderReader, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (HeaderReader){
        .chirp_samples = preamble->chirp_samples,
        .length = length,
        .buffer = buffer,
        .filter = *filter,
        .rake = header_rake_create(arena, preamble, error),
        .fitter = fine_estimator_create(arena, preamble, error),
        .preamble = ARENA_NEW(arena, cf32, PREAMBLE_CHIRPS * preamble->chirp_samples),
        .samples = ARENA_NEW(arena, cf32, length + 2 * EDGE),
    };
    return arena_ok(arena, error) ? self : NULL;
}

void header_reader_prepare(HeaderReader *self, const Preamble *preamble) {
    preamble_modulate(preamble, self->preamble);
    header_rake_prepare(self->rake, self->preamble);
}

size_t header_reader_lookahead(AirFormat format, size_t chirp_samples) {
    return preamble_header_samples(format, chirp_samples) + chirp_samples / 64 + 2 * EDGE +
           4 * EXTRACT_REACH;
}

float header_reader_sync_score(HeaderReader *self, const SyncState *guess) {
    const size_t length = self->chirp_samples;
    sample_buffer_extract(self->buffer, guess, 2 * (ptrdiff_t)length, length, 1.0, self->samples);
    return power_of(samples_correlate(self->samples, self->preamble + 2 * length, length)) /
           (float)length;
}

static const cf32 *extract_header(HeaderReader *self, const SyncState *sync) {
    sample_buffer_extract(self->buffer, sync, -EDGE, self->length + 2 * EDGE, 1.0, self->samples);
    return self->samples + EDGE;
}

// What looks like an echo may be another transmitter on the same carrier. So if all fingers
// together give no header of ours, the strongest are tried alone.
static HeaderVerdict read_fingers(HeaderReader *self, Acquisition *found, ptrdiff_t *delay) {
    const size_t fingers = header_rake_listen(self->rake, extract_header(self, &found->sync));
    const size_t trials = fingers > 1 ? 1 + MIN(fingers, LONE_FINGERS) : fingers;
    HeaderVerdict verdict = HEADER_UNREADABLE;
    for (size_t trial = 0; trial < trials && verdict != HEADER_ACCEPTED; trial++) {
        if (header_rake_decode(self->rake, trial ? trial - 1 : 0, trial ? 1 : fingers,
                               &found->header, delay)) {
            verdict = self->filter.wants(self->filter.context, &found->header) ? HEADER_ACCEPTED
                                                                               : HEADER_REFUSED;
        }
    }
    return verdict;
}

// A long header drifts by more than a chip at 50 ppm, so clock offsets are tried in turn, nearest
// first, spaced so that one of them ends within half a sample.
static HeaderVerdict try_clocks(HeaderReader *self, const SyncState *guess, Acquisition *found,
                                ptrdiff_t *delay) {
    const double spacing = 1.0 / (double)(self->length - self->chirp_samples);
    const int each_way = (int)((CLOCK_SEARCH_RANGE + fabs(guess->step - 1.0)) / spacing + 0.5);
    for (int trial = 0; trial <= 2 * each_way; trial++) {
        const int spaces = outward(trial);
        found->sync = *guess;
        found->sync.step += spaces * spacing;
        found->sync.start -= spaces * spacing * (double)self->chirp_samples;
        if (trial > 0 && fabs(found->sync.step - 1.0) > CLOCK_SEARCH_RANGE + 0.5 * spacing) {
            continue;
        }
        const HeaderVerdict verdict = read_fingers(self, found, delay);
        if (verdict != HEADER_UNREADABLE) {
            return verdict;
        }
    }
    return HEADER_UNREADABLE;
}

// The chirps give the frequency between them, so each drift turns about that point. It also moves
// their peaks alike, which the chirp search took for a delay.
static HeaderVerdict try_drifts(HeaderReader *self, const SyncState *guess, bool may_drift,
                                Acquisition *found, ptrdiff_t *delay) {
    const double chirp = (double)self->chirp_samples;
    const double spacing =
        SYMBOL_TURN * SYMBOLS_PER_CHIRP / chirp / ((double)self->length - chirp) * 2.0;
    const int each_way = may_drift ? (int)(DRIFT_SEARCH_RANGE / spacing + 0.5) : 0;
    HeaderVerdict verdict = HEADER_UNREADABLE;
    for (int trial = 0; trial <= 2 * each_way && verdict == HEADER_UNREADABLE; trial++) {
        const double drift = outward(trial) * spacing;
        SyncState sync = *guess;
        sync.drift += drift;
        sync.frequency -= drift * chirp;
        sync.start -= drift * chirp * chirp;
        verdict = try_clocks(self, &sync, found, delay);
    }
    return verdict;
}

// The early-late gate is linear only near zero, so a guess that is far off is corrected and redone.
static void refine(HeaderReader *self, ptrdiff_t delay, Acquisition *found) {
    const double half_length = 0.5 * (double)self->length;
    const cf32 *samples = self->samples + EDGE + delay;
    SyncState *sync = &found->sync;
    sync->phase = sync_phase(sync, (double)delay);
    sync->frequency = sync_frequency(sync, (double)delay);
    sync->start = sync_position(sync, (double)delay);
    found->sent = fine_estimator_expect(self->fitter, &found->header);
    for (int round = 1;; round++) {
        const FineEstimate fit = found->fit = fine_estimator_run(self->fitter, samples);
        const bool clock_is_off = fit.clock.value * fit.clock.value > 4.0 * fit.clock.variance;
        const double slip = clock_is_off ? fit.clock.value : 0.0;
        const bool settled = fabs(fit.delay.value) + fabs(slip) * half_length < SETTLED_DELAY &&
                             fabs(fit.frequency.value) * (double)self->chirp_samples < 0.1;
        if (settled || round == FIT_ROUNDS) {
            return;
        }
        const double step =
            CLAMP(sync->step + slip, 1.0 - LARGEST_CLOCK_OFFSET, 1.0 + LARGEST_CLOCK_OFFSET);
        sync->start += fit.delay.value - (step - sync->step) * fit.centre;
        sync->step = step;
        sync->frequency += fit.frequency.value;
        samples = extract_header(self, sync);
    }
}

HeaderVerdict header_reader_read(HeaderReader *self, const SyncState *guess, bool may_drift,
                                 Acquisition *found) {
    ptrdiff_t delay = 0;
    const HeaderVerdict verdict = try_drifts(self, guess, may_drift, found, &delay);
    if (verdict == HEADER_UNREADABLE) {
        return verdict;
    }
    found->chirp_samples = self->chirp_samples;
    refine(self, delay, found);
    // A strong header can be read at a wrong frequency, where the fit then finds next to nothing.
    const bool fits = found->fit.snr * (double)self->chirp_samples > LEAST_CHIRP_ENERGY;
    if (verdict == HEADER_REFUSED) {
        self->filter.on_refused(self->filter.context, found);
    }
    return verdict == HEADER_ACCEPTED && !fits ? HEADER_UNREADABLE : verdict;
}
