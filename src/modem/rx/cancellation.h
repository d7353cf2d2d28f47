// Successive interference cancellation. It remembers the last header and the last slots that were
// decoded, and on demand makes their signals again and takes them out of the sample buffer.
#pragma once

#include "modem/rx/frame_report.h"
#include "modem/sync/header_reader.h"

// Positions in the sample buffer. It is empty if `from` is not below `to`.
typedef struct Span {
    double from, to;
} Span;

typedef struct Cancellation Cancellation;

Cancellation *cancellation_create(Arena *arena, SampleBuffer *buffer,
                                  const Profile *const *profiles, size_t profile_count,
                                  Error *error);

void cancellation_note_header(Cancellation *self, const BurstReport *burst,
                              const Acquisition *found);

typedef struct DecodedFrame {
    const BurstReport *burst;
    size_t slot;
    unsigned user;
    SyncState sync; // of its slot
    double snr;
    KnownSignal before; // as in its slot; it lasts until the next burst of that burst receiver
    const uint8_t *bytes;
} DecodedFrame;

// A slot can be cancelled once each of its frames that carries payload has been noted.
void cancellation_note_frame(Cancellation *self, const DecodedFrame *frame);

// Cancels what has been noted since the last run, and tells the monitor. Returns what has changed.
Span cancellation_run(Cancellation *self, const Monitor *monitor);

// The slots noted that end before `position` are in nobody's way, and stay in the samples.
void cancellation_forget_before(Cancellation *self, double position);
