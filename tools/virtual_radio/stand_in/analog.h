// One direction of a stand-in board, between its converter and the air. Every figure is an
// assumption; docs/virtual-radios.md lists them. C++ includes this too.
#pragma once

#include <stdint.h>

#include "virtual_radio/stand_in/stand_in.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum AnalogFormat {
    ANALOG_CS8,
    ANALOG_CU8,
    ANALOG_CS16,
} AnalogFormat;

typedef struct AnalogModel {
    AnalogFormat format;
    double noise_figure_db;
    double full_scale_dbm; // at the receiver's connector, at a gain of 0 dB
    double converter_noise_dbfs;
    double spike_dbfs; // the receiver's offset, and the transmitter's leaking carrier
    double image_db;
} AnalogModel;

// What may change while samples flow. Hertz are those that the board believes in.
typedef struct AnalogSetting {
    double frequency, bandwidth;
    double gain_db;
    double loss_db; // between the connector and the air
} AnalogSetting;

typedef struct Analog Analog;

// NULL on failure.
Analog *analog_open(const StandIn *board, const AnalogModel *model, double rate, bool sending);

// Takes NULL.
void analog_close(Analog *self);

// Positions count the board's samples on the air's clock.
int64_t analog_now(const Analog *self);
double analog_seconds_until(const Analog *self, int64_t position);

// How many samples are lost by now if the next is at `position`, and `queue` samples can wait.
// A loss goes to the log.
int64_t analog_overdue(const Analog *self, int64_t position, int64_t queue);

void analog_receive(Analog *self, AnalogSetting setting, int64_t position, void *bytes,
                    size_t count);
void analog_send(Analog *self, AnalogSetting setting, int64_t position, const void *bytes,
                 size_t count);

// Erases what was sent for the time from `start` to `end`.
void analog_take_back(Analog *self, int64_t start, int64_t end);

#ifdef __cplusplus
}
#endif
