// A DS-CDMA soft frame: the MRC sum of each symbol, and the noise that gives the sums their scale.
// Sums, unlike the LLRs of 8-PSK, combine without loss.
#pragma once

#include "waveform/dscdma/fingers.h"

typedef struct DsSoftFrame {
    float noise;         // sums / noise is on the scale of LLRs
    float channel_noise; // the same without the error of the estimated gains
    float finger_share;  // the weight in the sums of the reception whose fingers are kept, or 0
    size_t finger_count;
    DsFinger fingers[DS_MAX_FINGERS];
    // A row of sums. With feedback there follow a row of what other receptions add to those, then
    // max_fingers rows of pilots, and as many of data.
    _Alignas(ARENA_ALIGNMENT) cf32 sums[];
} DsSoftFrame;

size_t ds_soft_frame_bytes(const DsFormat *format);

// Completes a frame whose sums are written. `gain_error` is the variance of the gains over `noise`.
void ds_soft_frame_set_noise(DsSoftFrame *self, float noise, float gain_error);

// After that, with feedback: keeps the fingers that gave the sums.
void ds_soft_frame_keep_fingers(const DsFormat *format, DsSoftFrame *self,
                                const DsFingers *fingers);

// The kept fingers. Their rows lie in the frame.
DsFingers ds_soft_frame_fingers(const DsFormat *format, const DsSoftFrame *self);

// Turns new MRC sums of the kept fingers into those of all the frame's receptions.
void ds_soft_frame_add_others(const DsFormat *format, const DsSoftFrame *self, cf32 *sums);

void ds_soft_frame_combine(const void *shared, SoftFrame *sum, const SoftFrame *other);
