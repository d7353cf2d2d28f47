// Finds a slot's known signals again, after its timing or its carrier has jumped.
#pragma once

#include "dsp/kalman.h"
#include "modem/sync/sample_buffer.h"

enum {
    TEMPLATE_PART_SAMPLES = 4096, // the most over which the carrier has to hold its phase
    MAX_TEMPLATE_PARTS = 128,
    FINDER_REACH = 140000, // samples: a little more than one USB buffer of a HackRF or RTL-SDR
};

// Known samples, `offset` samples after the start of a sync state.
typedef struct TemplatePart {
    const cf32 *known;
    ptrdiff_t offset;
    size_t count;
} TemplatePart;

typedef struct Template {
    TemplatePart parts[MAX_TEMPLATE_PARTS];
    size_t count;
} Template;

typedef struct SlotFinder SlotFinder;

SlotFinder *slot_finder_create(Arena *arena, SampleBuffer *buffer, Error *error);

// Each gives how far `sync` is off, or a variance of 0 if nothing stands out. A delay is sought
// within `reach` samples to each side, at most FINDER_REACH.
Measurement slot_finder_delay(SlotFinder *self, const SyncState *sync, const Template *template,
                              size_t reach);
Measurement slot_finder_frequency(SlotFinder *self, const SyncState *sync,
                                  const Template *template);

// After slot_finder_frequency: its next highest peak. Sparse pilots make a comb of them.
Measurement slot_finder_next_frequency(SlotFinder *self, const Template *template);
