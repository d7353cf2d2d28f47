#include "modem/sync/detector.h"

#include "modem/format/burst.h"
#include "modem/sync/chirp_search.h"

enum {
    MAX_LENGTHS = 6 // MIN_CHIRP_SAMPLES to MAX_CHIRP_SAMPLES
};

typedef struct Scan {
    size_t length;
    Acquirer *acquirer;
    int64_t position; // of the next block
} Scan;

struct Detector {
    SampleBuffer *buffer;
    Scan scans[MAX_LENGTHS];
    size_t count;
};

Detector *detector_create(Arena *arena, size_t lengths, SampleBuffer *buffer,
                          const HeaderFilter *filter, Error *error) {
    Detector *self = ARENA_NEW(arena, Detector, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->buffer = buffer;
    for (size_t length = MIN_CHIRP_SAMPLES; length <= MAX_CHIRP_SAMPLES; length *= 2) {
        if (lengths & length) {
            // A carrier offset puts the peak of a chirp at position 0 before it.
            self->scans[self->count++] = (Scan){
                length, acquirer_create(arena, length, buffer, filter, error), -(int64_t)length};
        }
    }
    return arena_ok(arena, error) ? self : NULL;
}

void detector_keep(Detector *self, size_t lengths) {
    size_t kept = 0;
    for (size_t i = 0; i < self->count; i++) {
        if (lengths & self->scans[i].length) {
            self->scans[kept++] = self->scans[i];
        }
    }
    self->count = kept;
}

void detector_skip_to(Detector *self, double position) {
    for (Scan *scan = self->scans; scan < self->scans + self->count; scan++) {
        const int64_t block = (int64_t)floor(position / 8.0) * 8 - (int64_t)scan->length / 4;
        scan->position = MAX(scan->position, block);
    }
}

int64_t detector_position(const Detector *self) {
    int64_t position = INT64_MAX;
    for (size_t i = 0; i < self->count; i++) {
        position = MIN(position, self->scans[i].position);
    }
    return position;
}

static int64_t block_end(const Scan *scan) {
    return scan->position + SEARCH_STEP_CHIRPS * (int64_t)scan->length;
}

// The block that ends first goes first, so that bursts are found in the order they were sent.
Detection detector_search(Detector *self, double step, Acquisition *found) {
    Scan *scan = self->scans;
    for (size_t i = 1; i < self->count; i++) {
        scan = block_end(&self->scans[i]) < block_end(scan) ? &self->scans[i] : scan;
    }
    const int64_t position = scan->position;
    const int64_t end = position + (int64_t)acquirer_lookahead(scan->length);
    if (end > sample_buffer_end(self->buffer)) {
        return DETECTOR_NEEDS_SAMPLES;
    }
    scan->position = block_end(scan);
    return sample_buffer_holds(self->buffer, position, end) &&
                   acquirer_search(scan->acquirer, position, step, found)
               ? DETECTED_BURST
               : DETECTED_NOTHING;
}

Detection detector_try(Detector *self, size_t length, const SyncState *expected,
                       Acquisition *found) {
    if (expected->start + (double)acquirer_lookahead(length) >
        (double)sample_buffer_end(self->buffer)) {
        return DETECTOR_NEEDS_SAMPLES;
    }
    for (Scan *scan = self->scans; scan < self->scans + self->count; scan++) {
        if (scan->length == length && acquirer_try(scan->acquirer, expected, found)) {
            return DETECTED_BURST;
        }
    }
    return DETECTED_NOTHING;
}
