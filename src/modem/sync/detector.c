#include "modem/sync/detector.h"

#include "modem/format/burst.h"

enum {
    MAX_LENGTHS = 6 // MIN_CHIRP_SAMPLES to MAX_CHIRP_SAMPLES
};

typedef struct Scan {
    size_t length;
    Acquirer *acquirer;
} Scan;

struct Detector {
    Scan scans[MAX_LENGTHS];
    size_t count;
};

Detector *detector_create(Arena *arena, size_t lengths, const AcquirerSetup *setup, Error *error) {
    Detector *self = ARENA_NEW(arena, Detector, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t length = MIN_CHIRP_SAMPLES; length <= MAX_CHIRP_SAMPLES; length *= 2) {
        if (lengths & length) {
            self->scans[self->count++] =
                (Scan){length, acquirer_create(arena, length, setup, error)};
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
        acquirer_skip_to(scan->acquirer, position);
    }
}

void detector_rewind(Detector *self, double position) {
    for (Scan *scan = self->scans; scan < self->scans + self->count; scan++) {
        acquirer_rewind(scan->acquirer, position);
    }
}

void detector_note_burst(Detector *self, double end) {
    for (Scan *scan = self->scans; scan < self->scans + self->count; scan++) {
        acquirer_note_burst(scan->acquirer, end);
    }
}

int64_t detector_position(const Detector *self, size_t longest) {
    int64_t position = INT64_MAX;
    for (size_t i = 0; i < self->count && self->scans[i].length <= longest; i++) {
        position = MIN(position, acquirer_position(self->scans[i].acquirer));
    }
    return position;
}

// So bursts are found in the order in which their headers end, however the samples are cut.
static Acquirer *first_ready(const Detector *self) {
    Acquirer *first = self->scans->acquirer;
    for (size_t i = 1; i < self->count; i++) {
        Acquirer *other = self->scans[i].acquirer;
        first = acquirer_needs(other) < acquirer_needs(first) ? other : first;
    }
    return first;
}

int64_t detector_needs(const Detector *self) {
    return acquirer_needs(first_ready(self));
}

bool detector_step(Detector *self, double step, Acquisition *found) {
    return acquirer_step(first_ready(self), step, found);
}

bool detector_try(Detector *self, AirFormat format, size_t length, const SyncState *expected,
                  Acquisition *found) {
    for (Scan *scan = self->scans; scan < self->scans + self->count; scan++) {
        if (scan->length == length && acquirer_try(scan->acquirer, format, expected, found)) {
            return true;
        }
    }
    return false;
}
