// The slot of DS-CDMA with MSK chips, whose names start with dm. Groups of pilot chips stand at
// both ends and evenly between, with a *run* of data chips after each but the last. Data chip d
// carries code bit d mod sent_bits, so the chips of a bit are spread over the whole slot.
#pragma once

#include "waveform/ldpc_frames.h"

enum {
    DM_PILOT_CHIPS = 32, // in a group
    DM_REACH = 24,       // samples before and after the expected path, in which paths are gathered
    DM_LAGS = 2 * DM_REACH,
};

// The chip's pulse, cos(π·t/4) within two samples of its peak, has this energy at any delay.
#define DM_CHIP_ENERGY 2.0f

typedef struct DmFormat {
    QcCode code;
    size_t groups;
    size_t run_chips;    // a multiple of 4
    size_t period_chips; // a group and a run
    size_t chips;
} DmFormat;

static inline size_t dm_data_chips(const DmFormat *format) {
    return (format->groups - 1) * format->run_chips;
}

// From the first group to the last: the unit of time within a slot.
static inline double dm_span_samples(const DmFormat *format) {
    return 2.0 * (double)((format->groups - 1) * format->period_chips);
}

// From -0.5 for the first group to 0.5 for the last.
static inline double dm_group_time(const DmFormat *format, double group) {
    return group / (double)(format->groups - 1) - 0.5;
}

// The scrambling code: without data, chip i is signs[i], times j if i is odd. `signs` has room for
// dm_sign_count.
void dm_scrambling_signs(const DmFormat *format, uint32_t sequence, int8_t *signs);

static inline size_t dm_sign_count(const DmFormat *format) {
    return round_up(format->chips, 64);
}

// Rounds the LLRs of the sent bits into `whole`, and makes a soft frame of them.
void dm_fill_soft_frame(const DmFormat *format, const float *llrs, int16_t *whole,
                        unsigned redundancy, SoftFrame *soft);

extern const KeySpec dm_format_keys[];
extern const FormatOperations dm_format_operations;
extern const ModulatorOperations dm_modulator_operations;
extern const DemodulatorOperations dm_demodulator_operations;
