// Acquisition in three steps, each of which discards most false alarms of the one before: the chirp
// search, a correlation with the sync word, and the header's check. The decoded header then serves
// as a long known signal for the fine estimates.
#include "modem/sync/acquirer.h"

#include "dsp/samples.h"
#include "modem/format/burst.h"
#include "modem/sync/chirp_search.h"
#include "modem/sync/header_rake.h"

enum {
    EDGE = RAKE_REACH + 8, // read around preamble and header; keeps the RAKE's FFT aligned
    HEADER_TRIES = 4,      // candidates of one block whose header is read
    LONE_FINGERS = 3,
    FIT_ROUNDS = 4,
};

// Powers over noise, which passes either about once in a thousand. A candidate's score is the sum
// of both chirps and the sync word, since a path may fade during any one of them.
#define SYNC_THRESHOLD 7.0f
#define CANDIDATE_THRESHOLD 29.0f
#define LEAST_CHIRP_ENERGY 4.0 // over N0, on the strongest path
#define CLOCK_SEARCH_RANGE 55e-6
#define SETTLED_DELAY 0.12 // samples: a fit from a guess this close needs no further round

struct Acquirer {
    size_t chirp_samples;
    SampleBuffer *buffer;
    HeaderFilter filter;
    ChirpSearch *search;
    HeaderRake *rake;
    FineEstimator *fitter;
    cf32 *preamble;
    cf32 *samples;
};

Acquirer *acquirer_create(Arena *arena, size_t chirp_samples, SampleBuffer *buffer,
                          const HeaderFilter *filter, Error *error) {
    Acquirer *self = ARENA_NEW(arena, Acquirer, 1);
    Preamble *preamble = preamble_create(arena, chirp_samples, error);
    if (!preamble) {
        return NULL;
    }
    *self = (Acquirer){
        .chirp_samples = chirp_samples,
        .buffer = buffer,
        .filter = *filter,
        .search = chirp_search_create(arena, preamble, error),
        .rake = header_rake_create(arena, preamble, error),
        .fitter = fine_estimator_create(arena, preamble, error),
        .preamble = ARENA_NEW(arena, cf32, PREAMBLE_CHIRPS * chirp_samples),
        .samples = ARENA_NEW(arena, cf32, PREAMBLE_HEADER_CHIRPS * chirp_samples + 2 * EDGE),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    preamble_modulate(preamble, self->preamble);
    return self;
}

size_t acquirer_lookahead(size_t chirp_samples) {
    return (SEARCH_STEP_CHIRPS + PREAMBLE_HEADER_CHIRPS + 1) * chirp_samples + 2 * EDGE;
}

// The power of the correlation with the sync word, over what noise gives.
static float sync_score(Acquirer *self, const SyncState *sync) {
    const size_t length = self->chirp_samples;
    sample_buffer_extract(self->buffer, sync, 2 * (ptrdiff_t)length, length, 1.0, self->samples);
    return power_of(samples_correlate(self->samples, self->preamble + 2 * length, length)) /
           (float)length;
}

static const cf32 *extract_header(Acquirer *self, const SyncState *sync) {
    sample_buffer_extract(self->buffer, sync, -EDGE,
                          PREAMBLE_HEADER_CHIRPS * self->chirp_samples + 2 * EDGE, 1.0,
                          self->samples);
    return self->samples + EDGE;
}

typedef enum Verdict {
    UNREADABLE,
    REFUSED,
    ACCEPTED,
} Verdict;

// What looks like an echo may be another transmitter on the same carrier. So if all fingers
// together give no header of ours, the strongest are tried alone.
static Verdict read_fingers(Acquirer *self, Acquisition *found, ptrdiff_t *delay) {
    const size_t fingers = header_rake_listen(self->rake, extract_header(self, &found->sync));
    const size_t trials = fingers > 1 ? 1 + MIN(fingers, LONE_FINGERS) : fingers;
    Verdict verdict = UNREADABLE;
    for (size_t trial = 0; trial < trials && verdict != ACCEPTED; trial++) {
        if (header_rake_decode(self->rake, trial ? trial - 1 : 0, trial ? 1 : fingers,
                               &found->header, delay)) {
            verdict = self->filter.wants(self->filter.context, &found->header) ? ACCEPTED : REFUSED;
        }
    }
    return verdict;
}

// A long header drifts by more than a chip at 50 ppm, so clock offsets are tried in turn, nearest
// first, spaced so that one of them ends within half a sample.
static Verdict read_header(Acquirer *self, const SyncState *guess, Acquisition *found,
                           ptrdiff_t *delay) {
    const double spacing = 1.0 / (double)((PREAMBLE_HEADER_CHIRPS - 1) * self->chirp_samples);
    const int each_way = (int)((CLOCK_SEARCH_RANGE + fabs(guess->step - 1.0)) / spacing + 0.5);
    for (int trial = 0; trial <= 2 * each_way; trial++) {
        const int spaces = trial % 2 ? (trial + 1) / 2 : -trial / 2;
        found->sync = *guess;
        found->sync.step += spaces * spacing;
        found->sync.start -= spaces * spacing * (double)self->chirp_samples;
        if (trial > 0 && fabs(found->sync.step - 1.0) > CLOCK_SEARCH_RANGE + 0.5 * spacing) {
            continue;
        }
        const Verdict verdict = read_fingers(self, found, delay);
        if (verdict != UNREADABLE) {
            return verdict;
        }
    }
    return UNREADABLE;
}

// The early-late gate is linear only near zero, so a guess that is far off is corrected and redone.
static void refine(Acquirer *self, ptrdiff_t delay, Acquisition *found) {
    const double half_length = 0.5 * (double)(PREAMBLE_HEADER_CHIRPS * self->chirp_samples);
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

static Verdict acquire(Acquirer *self, const SyncState *guess, Acquisition *found) {
    ptrdiff_t delay = 0;
    const Verdict verdict = read_header(self, guess, found, &delay);
    if (verdict == UNREADABLE) {
        return verdict;
    }
    found->chirp_samples = self->chirp_samples;
    refine(self, delay, found);
    // A strong header can be read at a wrong frequency, where the fit then finds next to nothing.
    const bool fits = found->fit.snr * (double)self->chirp_samples > LEAST_CHIRP_ENERGY;
    if (verdict == REFUSED) {
        self->filter.on_refused(self->filter.context, found);
    }
    return verdict == ACCEPTED && !fits ? UNREADABLE : verdict;
}

bool acquirer_try(Acquirer *self, const SyncState *expected, Acquisition *found) {
    return sync_score(self, expected) > SYNC_THRESHOLD &&
           acquire(self, expected, found) == ACCEPTED;
}

bool acquirer_search(Acquirer *self, int64_t position, double step, Acquisition *found) {
    Candidate candidates[SEARCH_CANDIDATES];
    SyncState syncs[SEARCH_CANDIDATES];
    float scores[SEARCH_CANDIDATES];
    const size_t count = chirp_search_block(self->search, self->buffer, position, candidates);
    for (size_t i = 0; i < count; i++) {
        syncs[i] = (SyncState){candidates[i].start, step, 0.0, candidates[i].frequency, 0.0};
        scores[i] = candidates[i].strength + sync_score(self, &syncs[i]);
    }
    for (int tries = 0; tries < HEADER_TRIES && count > 0; tries++) {
        size_t best = 0;
        for (size_t i = 1; i < count; i++) {
            best = scores[i] > scores[best] ? i : best;
        }
        if (scores[best] <= CANDIDATE_THRESHOLD) {
            break;
        }
        const Verdict verdict = acquire(self, &syncs[best], found);
        if (verdict == ACCEPTED) {
            return true;
        }
        scores[best] = 0.0f;
        for (size_t i = 0; verdict == REFUSED && i < count; i++) { // the RAKE has tried its echoes
            const double apart = fabs(syncs[i].frequency - syncs[best].frequency);
            const bool echo = apart * (double)self->chirp_samples < 0.5 &&
                              fabs(syncs[i].start - syncs[best].start) < RAKE_REACH - 2;
            scores[i] = echo ? 0.0f : scores[i];
        }
    }
    return false;
}
