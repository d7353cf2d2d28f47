// Both ways, y = gain · (v + image · conj(v)) + spike, where v is the input through the baseband
// filter. A receiver adds its noise first, and its converter clips. The crystal scales the carrier
// and the sample clock alike.
#include "virtual_radio/stand_in/analog.h"

#include <liquid/liquid.h>
#include <string.h>

#include "base/clock.h"
#include "dsp/gaussian.h"
#include "dsp/samples.h"
#include "recording/iq_encoding.h"
#include "virtual_radio/air_reader.h"

#define THERMAL_DBM_PER_HZ (-174.0)
#define SENT_DBM (-40.0) // at full scale, at a gain of 0 dB
#define PATH_LOSS_DB 30.0
#define AIR_UNIT_DBM (-64.0) // a power of 1 on the air, so that driver=weft is as loud as a board
#define STOPBAND_DB 40.0f

enum {
    PIECE_SAMPLES = AIR_READER_MOST_SAMPLES,
    FILTER_TAPS = 25,
    FILTER_MEMORY = FILTER_TAPS - 1,
};

struct Analog {
    Arena *arena;
    const StandIn *board;
    AnalogModel model;
    IqEncoding encoding;
    bool sending;
    double rate; // the true one
    Air *air;
    AirReader *reader;
    Gaussian *noise;
    double bandwidth; // for which `taps` were made
    float taps[FILTER_TAPS];
    cf32 window[FILTER_MEMORY + PIECE_SAMPLES];
    cf32 piece[PIECE_SAMPLES];
};

static bool join_air(Analog *self, Error *error) {
    self->air = air_open(self->arena, self->board->air_path, error);
    if (!self->air || self->sending) {
        return self->air && air_claim_lane(self->air, self->rate, error);
    }
    self->noise = gaussian_create(self->arena, (uint64_t)analog_now(self), error);
    self->reader = air_reader_create(self->arena, self->air, self->rate, error);
    return self->noise && self->reader;
}

Analog *analog_open(const StandIn *board, const AnalogModel *model, double rate, bool sending) {
    Error error;
    Arena *arena = arena_create(&error);
    Analog *self = arena ? ARENA_NEW(arena, Analog, 1) : NULL;
    if (self) {
        self->arena = arena;
        self->board = board;
        self->model = *model;
        self->encoding = model->format == ANALOG_CS16 ? IQ_CS16 : IQ_CS8;
        self->encoding.number = model->format == ANALOG_CU8 ? IQ_UNSIGNED : IQ_SIGNED;
        self->sending = sending;
        self->rate = rate * board->crystal;
        self->bandwidth = NAN;
    }
    if (!self || !join_air(self, &error)) {
        arena_destroy(arena);
        return NULL;
    }
    return self;
}

void analog_close(Analog *self) {
    if (self) {
        arena_destroy(self->arena);
    }
}

int64_t analog_now(const Analog *self) {
    return (int64_t)((wall_seconds() - (self->sending ? 0.0 : self->board->slack)) * self->rate);
}

double analog_seconds_until(const Analog *self, int64_t position) {
    return (double)(position - analog_now(self)) / self->rate;
}

int64_t analog_overdue(const Analog *self, int64_t position, int64_t queue) {
    const int64_t late =
        analog_now(self) - position - queue - (int64_t)(self->board->slack * self->rate);
    if (late > 0) {
        stand_in_note(self->board, "usb_gap samples=%lld", (long long)late);
    }
    return MAX(late, 0);
}

// `bandwidth` lies between the points that are 3 dB down.
static void design_filter(Analog *self, double bandwidth) {
    const double cutoff = fmin(0.5 * bandwidth / self->rate + 0.4 / FILTER_TAPS, 0.4999);
    liquid_firdes_kaiser(FILTER_TAPS, (float)cutoff, STOPBAND_DB, 0.0f, self->taps);
    for (size_t k = 0; k < FILTER_TAPS; k++) {
        self->taps[k] *= (float)(2.0 * cutoff);
    }
    self->bandwidth = bandwidth;
}

// From the new part of `window` to `piece`.
static void distort(Analog *self, double bandwidth, double gain, size_t count) {
    if (bandwidth != self->bandwidth) {
        design_filter(self, bandwidth);
    }
    samples_filter(self->window, self->piece, count, self->taps, FILTER_TAPS);
    memmove(self->window, self->window + count, FILTER_MEMORY * sizeof *self->window);
    const double image = sqrt(from_db(self->model.image_db));
    const float gain_i = (float)(gain * (1.0 + image));
    const float gain_q = (float)(gain * (1.0 - image));
    const float spike = (float)sqrt(0.5 * from_db(self->model.spike_dbfs));
    float *parts = (float *)self->piece;
    for (size_t n = 0; n < count; n++) {
        parts[2 * n] = gain_i * parts[2 * n] + spike;
        parts[2 * n + 1] = gain_q * parts[2 * n + 1] - spike;
    }
}

void analog_receive(Analog *self, AnalogSetting setting, int64_t position, void *bytes,
                    size_t count) {
    const AnalogModel *model = &self->model;
    const double dbfs_of_0_dbm = setting.gain_db - model->full_scale_dbm;
    const double power_gain = from_db(AIR_UNIT_DBM - setting.loss_db + dbfs_of_0_dbm);
    const double thermal =
        self->rate * from_db(THERMAL_DBM_PER_HZ + model->noise_figure_db + dbfs_of_0_dbm);
    const double noise = (thermal + from_db(model->converter_noise_dbfs)) / power_gain;
    cf32 *heard = self->window + FILTER_MEMORY;
    for (size_t done = 0; done < count; done += PIECE_SAMPLES) {
        const size_t part = MIN(count - done, PIECE_SAMPLES);
        air_reader_read(self->reader, setting.frequency * self->board->crystal,
                        position + (int64_t)done, heard, part);
        gaussian_add_complex(self->noise, heard, part, (float)noise);
        distort(self, setting.bandwidth, sqrt(power_gain), part);
        iq_encode(self->encoding, self->piece,
                  (uint8_t *)bytes + done * iq_sample_bytes(self->encoding), part);
    }
}

void analog_send(Analog *self, AnalogSetting setting, int64_t position, const void *bytes,
                 size_t count) {
    const double arriving_dbm = SENT_DBM + setting.gain_db - setting.loss_db - PATH_LOSS_DB;
    air_tune(self->air, setting.frequency * self->board->crystal,
             (float)sqrt(from_db(arriving_dbm - AIR_UNIT_DBM)));
    for (size_t done = 0; done < count; done += PIECE_SAMPLES) {
        const size_t part = MIN(count - done, PIECE_SAMPLES);
        iq_decode(self->encoding, (const uint8_t *)bytes + done * iq_sample_bytes(self->encoding),
                  self->window + FILTER_MEMORY, part);
        distort(self, setting.bandwidth, 1.0, part);
        air_write(self->air, position + (int64_t)done, self->piece, part);
    }
}

void analog_take_back(Analog *self, int64_t start, int64_t end) {
    air_write(self->air, start, NULL, (size_t)MAX(end - start, 0));
}
