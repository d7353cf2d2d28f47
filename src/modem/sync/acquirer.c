// Acquisition in three steps, each of which discards most false alarms of the one before: the chirp
// search, a correlation with the sync word, and the header's check. The air formats share their
// chirps, and differ in the sync word.
#include "modem/sync/acquirer.h"

#include "modem/sync/chirp_search.h"
#include "modem/sync/header_rake.h"

enum {
    HEADER_TRIES = 4, // guesses of one block whose header is read, for each expected format
    BLOCK_NEEDS_CHIRPS = SEARCH_STEP_CHIRPS + PREAMBLE_CHIRPS + 1,
};

// Powers over noise, which passes the first two about once in a thousand. A guess's score is the
// sum of both chirps and the sync word, since a path may fade during any one of them.
#define SYNC_THRESHOLD 7.0f
#define GUESS_THRESHOLD 29.0f
#define CLEAR_SYNC 16.0f
#define CLEAR_GUESS 60.0f // worth a search over drift
// A clean preamble's sidelobes score up to 1% of it. A burst that weak shows after cancellation.
#define SIDELOBE_SHARE (1.0f / 64.0f)

typedef struct Guess {
    SyncState sync;
    AirFormat format;
    float score, sync_score;
} Guess;

struct Acquirer {
    size_t chirp_samples;
    AcquirerSetup setup;
    Preamble *preambles[AIR_FORMAT_2 + 1];
    bool is_prepared;
    ChirpSearch *search;
    HeaderReader *readers[AIR_FORMAT_2 + 1];
    int64_t position;                // of the next block
    Guess guesses[2 * HEADER_TRIES]; // of the last block, best first, and not yet read
    size_t guess_count;
    double busy_until;
};

Acquirer *acquirer_create(Arena *arena, size_t chirp_samples, const AcquirerSetup *setup,
                          Error *error) {
    Acquirer *self = ARENA_NEW(arena, Acquirer, 1);
    Preamble *first = preamble_reserve(arena, AIR_FORMAT_1, chirp_samples, error);
    Preamble *second = preamble_reserve(arena, AIR_FORMAT_2, chirp_samples, error);
    if (!second) {
        return NULL;
    }
    *self = (Acquirer){
        .chirp_samples = chirp_samples,
        .setup = *setup,
        .preambles = {[AIR_FORMAT_1] = first, [AIR_FORMAT_2] = second},
        .search = chirp_search_create(arena, chirp_samples, error),
        .readers = {[AIR_FORMAT_1] =
                        header_reader_create(arena, first, setup->buffer, &setup->filter, error),
                    [AIR_FORMAT_2] =
                        header_reader_create(arena, second, setup->buffer, &setup->filter, error)},
        .position = -(int64_t)chirp_samples, // a carrier offset puts the peak of a chirp before it
        .busy_until = -INFINITY,
    };
    return arena_ok(arena, error) ? self : NULL;
}

// The tables of a long chirp take megabytes, and a receiver that finds its own burst at once never
// searches for it.
static void prepare(Acquirer *self) {
    if (self->is_prepared) {
        return;
    }
    for (AirFormat format = AIR_FORMAT_1; format <= AIR_FORMAT_2; format++) {
        preamble_prepare(self->preambles[format]);
        header_reader_prepare(self->readers[format], self->preambles[format]);
    }
    chirp_search_prepare(self->search, self->preambles[AIR_FORMAT_1]);
    self->is_prepared = true;
}

size_t acquirer_lookahead(size_t chirp_samples) {
    return (SEARCH_STEP_CHIRPS + 1) * chirp_samples +
           header_reader_lookahead(AIR_FORMAT_1, chirp_samples);
}

// Forgets the guesses that start between `from` and `to`, on a carrier within `width` of
// `frequency`.
static void forget_guesses(Acquirer *self, double from, double to, double frequency, double width) {
    size_t kept = 0;
    for (size_t i = 0; i < self->guess_count; i++) {
        const SyncState *sync = &self->guesses[i].sync;
        if (sync->start <= from || sync->start >= to ||
            fabs(sync->frequency - frequency) >= width) {
            self->guesses[kept++] = self->guesses[i];
        }
    }
    self->guess_count = kept;
}

void acquirer_skip_to(Acquirer *self, double position) {
    const int64_t block = (int64_t)floor(position / 8.0) * 8 - (int64_t)self->chirp_samples / 4;
    self->position = MAX(self->position, block);
    forget_guesses(self, -INFINITY, (double)block, 0.0, INFINITY);
}

void acquirer_rewind(Acquirer *self, double position) {
    if (position < (double)self->position) {
        const int64_t earliest = MIN((int64_t)position, acquirer_position(self));
        self->position = INT64_MIN;
        self->guess_count = 0;
        acquirer_skip_to(self, (double)earliest);
    }
}

void acquirer_note_burst(Acquirer *self, double end) {
    self->busy_until = fmax(self->busy_until, end);
}

int64_t acquirer_position(const Acquirer *self) {
    int64_t position = self->position;
    for (size_t i = 0; i < self->guess_count; i++) {
        position = MIN(position, (int64_t)self->guesses[i].sync.start);
    }
    return position;
}

int64_t acquirer_needs(const Acquirer *self) {
    if (self->guess_count == 0) {
        return self->position + BLOCK_NEEDS_CHIRPS * (int64_t)self->chirp_samples;
    }
    const Guess *best = self->guesses;
    return (int64_t)best->sync.start +
           (int64_t)header_reader_lookahead(best->format, self->chirp_samples);
}

static void keep_if_good(Acquirer *self, Guess guess) {
    const size_t room = HEADER_TRIES * (size_t)__builtin_popcount(self->setup.formats);
    size_t place = self->guess_count;
    for (; place > 0 && self->guesses[place - 1].score < guess.score; place--) {
        if (place < room) {
            self->guesses[place] = self->guesses[place - 1];
        }
    }
    if (place < room) {
        self->guesses[place] = guess;
        self->guess_count = MIN(self->guess_count + 1, room);
    }
}

static void search_block(Acquirer *self, double step) {
    Candidate candidates[SEARCH_CANDIDATES];
    SampleBuffer *buffer = self->setup.buffer;
    const size_t count = sample_buffer_holds(buffer, self->position, acquirer_needs(self))
                             ? chirp_search_block(self->search, buffer, self->position, candidates)
                             : 0;
    self->position += SEARCH_STEP_CHIRPS * (int64_t)self->chirp_samples;
    for (const Candidate *candidate = candidates; candidate < candidates + count; candidate++) {
        const SyncState sync = {
            .start = candidate->start, .step = step, .frequency = candidate->frequency};
        const float scores[] = {
            [AIR_FORMAT_1] = header_reader_sync_score(self->readers[AIR_FORMAT_1], &sync),
            [AIR_FORMAT_2] = header_reader_sync_score(self->readers[AIR_FORMAT_2], &sync)};
        for (AirFormat format = AIR_FORMAT_1; format <= AIR_FORMAT_2; format++) {
            const float lead = scores[format] - scores[AIR_FORMAT_1 + AIR_FORMAT_2 - format];
            const bool expected = self->setup.formats >> format & 1;
            const Guess guess = {sync, format, candidate->strength + scores[format],
                                 scores[format]};
            if (guess.score > GUESS_THRESHOLD && lead > (expected ? -CLEAR_SYNC : CLEAR_SYNC)) {
                keep_if_good(self, guess);
            }
        }
    }
    while (self->guess_count > 1 &&
           self->guesses[self->guess_count - 1].score < SIDELOBE_SHARE * self->guesses[0].score) {
        self->guess_count--;
    }
}

bool acquirer_step(Acquirer *self, double step, Acquisition *found) {
    prepare(self);
    if (self->guess_count == 0) {
        search_block(self, step);
        return false;
    }
    const Guess guess = self->guesses[0];
    self->guess_count--;
    for (size_t i = 0; i < self->guess_count; i++) {
        self->guesses[i] = self->guesses[i + 1];
    }
    // A known burst, or what is left of it, looks like chirps in many places, and long headers are
    // costly to try.
    const bool is_suspect = guess.sync.start + (double)self->chirp_samples < self->busy_until;
    if (is_suspect && guess.sync_score < SYNC_THRESHOLD) {
        return false;
    }
    const HeaderVerdict verdict = header_reader_read(
        self->readers[guess.format], &guess.sync, guess.score > CLEAR_GUESS && !is_suspect, found);
    if (verdict != HEADER_UNREADABLE) { // the RAKE has tried its echoes
        forget_guesses(self, guess.sync.start - (RAKE_REACH - 2),
                       guess.sync.start + (RAKE_REACH - 2), guess.sync.frequency,
                       0.5 / (double)self->chirp_samples);
    }
    return verdict == HEADER_ACCEPTED;
}

bool acquirer_try(Acquirer *self, AirFormat format, const SyncState *expected, Acquisition *found) {
    prepare(self);
    HeaderReader *reader = self->readers[format];
    return header_reader_sync_score(reader, expected) > SYNC_THRESHOLD &&
           header_reader_read(reader, expected, false, found) == HEADER_ACCEPTED;
}
