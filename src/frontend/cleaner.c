// Samples wait in the receiver's inbox, which spares a copy. When a hop is full, the exciser
// finishes the one before it, and the blanker every stretch whose successor is finished.
#include "frontend/cleaner.h"

#include "dsp/samples.h"
#include "frontend/blanker.h"
#include "frontend/exciser.h"

enum {
    RING_SAMPLES = 3 * HOP_SAMPLES,
    RING_CELLS = RING_SAMPLES / CELL_SAMPLES,
    START = RING_SAMPLES,       // the position of a stream's first sample, with room before it
    DESCRIBE_SAMPLES = 1 << 15, // between two descriptions of the notches
    LATELY_SAMPLES = 1 << 19,   // the memory of the shares, and of notches that have gone
};

_Static_assert(INBOX_SAMPLES >= 2 * HOP_SAMPLES + STRETCH_SAMPLES, "a block and a stretch");

struct Cleaner {
    cf32 before_start[HOP_SAMPLES];
    float energies[RING_CELLS]; // of the cells of the last three hops
    Receiver *receiver;
    Exciser *exciser;
    uint64_t written, passed; // positions
    uint64_t end;             // of the real samples, while draining
    uint64_t described_at;    // in Removal.samples
    Removal removal;
};

static void restart(Cleaner *self) {
    self->written = self->passed = START;
    self->end = UINT64_MAX;
    exciser_break(self->exciser);
}

Cleaner *cleaner_create(Arena *arena, Receiver *receiver, Error *error) {
    Cleaner *self = ARENA_NEW(arena, Cleaner, 1);
    const WantedSpectrum wanted = {receiver_lobe_spacing(receiver),
                                   receiver_expects_narrow(receiver)};
    Exciser *exciser = exciser_create(arena, wanted, error);
    if (!exciser) {
        return NULL;
    }
    self->receiver = receiver;
    self->exciser = exciser;
    restart(self);
    return self;
}

static cf32 *samples_at(Cleaner *self, uint64_t position) {
    return position < START ? self->before_start
                            : receiver_inbox(self->receiver) + (position - self->passed);
}

static float *energies_at(Cleaner *self, uint64_t position) {
    return self->energies + position % RING_SAMPLES / CELL_SAMPLES;
}

static float measure_hop(Cleaner *self, uint64_t position) {
    return SIMD_SELECT(frontend_cell_energies)(
        samples_at(self, position), energies_at(self, position), HOP_SAMPLES / CELL_SAMPLES);
}

// Beyond its ends a stream goes on at its DC level, so that the step is not taken for a carrier.
static void pad(cf32 *samples, size_t count, cf32 level) {
    for (size_t n = 0; n < count; n++) {
        samples[n] = level;
    }
}

static void follow(double *share, double latest, size_t samples, uint64_t samples_so_far) {
    const double memory = (double)MIN(samples_so_far + samples, LATELY_SAMPLES);
    *share += (latest - *share) * (double)samples / memory;
    *share = *share < 1e-9 ? 0.0 : *share;
}

// A block's notches count for its middle half, where its window outweighs its neighbours'.
static void note_notches(Cleaner *self, uint64_t middle) {
    const BinRuns *found = exciser_runs(self->exciser);
    const double from = (double)(int64_t)(middle - self->passed) - 0.5 * HOP_SAMPLES;
    double share = 0.0;
    for (const BinRun *run = found->runs; run < found->runs + found->count; run++) {
        const double width = (double)run->count / EXCISION_BINS;
        const double centre = ((double)run->first - 0.5) / EXCISION_BINS + 0.5 * width;
        receiver_note_erasure(self->receiver, (Erasure){from, from + HOP_SAMPLES, centre, width});
        share += width;
    }
    Removal *removal = &self->removal;
    follow(&removal->excised_share, share, HOP_SAMPLES, removal->samples);
    const uint64_t age = removal->samples - self->described_at;
    const bool is_whole = middle > START && middle + HOP_SAMPLES <= self->end;
    if (found->count > 0 && is_whole && (removal->notch_count == 0 || age >= DESCRIBE_SAMPLES)) {
        removal->notch_count = exciser_describe(self->exciser, removal->notches);
        self->described_at = removal->samples;
    } else if (age > LATELY_SAMPLES) {
        removal->notch_count = 0;
    }
}

static void pass_stretch(Cleaner *self) {
    const uint64_t start = self->passed;
    const size_t count = MIN(self->end - start, STRETCH_SAMPLES);
    const float *const energies[] = {energies_at(self, start - STRETCH_SAMPLES),
                                     energies_at(self, start),
                                     energies_at(self, start + STRETCH_SAMPLES)};
    Blank blanks[MAX_BLANKS];
    const size_t blank_count = blank_clicks(samples_at(self, start), energies, blanks);
    size_t blanked = 0;
    for (const Blank *blank = blanks; blank < blanks + blank_count && blank->first < count;
         blank++) {
        const size_t end = MIN(blank->first + blank->count, count);
        receiver_note_erasure(self->receiver,
                              (Erasure){(double)blank->first, (double)end, 0.0, 1.0});
        blanked += end - blank->first;
    }
    Removal *removal = &self->removal;
    follow(&removal->blanked_share, (double)blanked / (double)count, count, removal->samples);
    removal->blanked_samples += blanked;
    removal->samples += count;
    self->passed += count;
    receiver_accept(self->receiver, count);
}

static void take_hop(Cleaner *self) {
    const uint64_t newer = self->written - HOP_SAMPLES;
    const uint64_t older = newer - HOP_SAMPLES;
    if (newer == START) {
        pad(samples_at(self, older), HOP_SAMPLES,
            samples_moments(samples_at(self, newer), HOP_SAMPLES).mean);
        measure_hop(self, older);
    }
    const float energy = measure_hop(self, newer);
    if (exciser_run(self->exciser, samples_at(self, older), samples_at(self, newer), energy)) {
        measure_hop(self, older);
        const bool is_real = older >= START && older < self->end;
        self->removal.excised_samples += is_real ? MIN(self->end - older, HOP_SAMPLES) : 0;
    }
    note_notches(self, newer);
    while (self->passed < MIN(newer - STRETCH_SAMPLES, self->end)) {
        pass_stretch(self);
    }
}

static size_t room_in_hop(const Cleaner *self) {
    return HOP_SAMPLES - self->written % HOP_SAMPLES;
}

void cleaner_push(Cleaner *self, const cf32 *samples, size_t count) {
    for (size_t done = 0; done < count;) {
        const size_t piece = MIN(count - done, room_in_hop(self));
        samples_sanitize(samples + done, samples_at(self, self->written), piece);
        done += piece;
        self->written += piece;
        if (self->written % HOP_SAMPLES == 0) {
            take_hop(self);
        }
    }
}

// The mean of the last hop's worth of samples, which the exciser has not yet changed.
static cf32 last_level(Cleaner *self) {
    const size_t count = MIN(self->written - START, HOP_SAMPLES);
    double complex sum = 0.0;
    for (size_t n = 1; n <= count; n++) {
        sum += *samples_at(self, self->written - n);
    }
    return (cf32)(sum / (double)MAX(count, 1));
}

void cleaner_drain(Cleaner *self) {
    const cf32 level = last_level(self);
    self->end = self->written;
    while (self->passed < self->end) {
        pad(samples_at(self, self->written), room_in_hop(self), level);
        self->written += room_in_hop(self);
        take_hop(self);
    }
    restart(self);
}

const Removal *cleaner_removal(const Cleaner *self) {
    return &self->removal;
}
