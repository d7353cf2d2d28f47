// librtlsdr's entry points, over one simulated dongle with an R820T tuner.
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/numeric.h"
#include "virtual_radio/rtlsdr/librtlsdr.h"
#include "virtual_radio/stand_in/analog.h"

#define KIND "RTL"
#define SERIAL "stand-in" // how a test knows it from a real one
#define CRYSTAL 28.8e6
#define LOWEST_FREQUENCY 24e6
#define HIGHEST_FREQUENCY 1766e6
#define LONGEST_SLEEP 0.005

enum {
    TUNER_R820T = 5,
    GAIN_STEPS = 28,
    MOST_GAIN = 496, // tenths of a dB
    USB_STRING_BYTES = 256,
    USUAL_BUFFERS = 15,
    FAILED = -1,
    NOT_STREAMING = -2,
    NOT_FOUND = -3,
    BUSY = -6,
};

static const AnalogModel model = {.format = ANALOG_CU8,
                                  .noise_figure_db = 6.0,
                                  .full_scale_dbm = -18.0,
                                  .converter_noise_dbfs = -50.0,
                                  .spike_dbfs = -45.0,
                                  .image_db = -50.0};

struct Dongle {
    StandIn *board;
    _Atomic double frequency, rate, bandwidth;
    atomic_int gain, correction;
    atomic_bool streaming, cancelled;
};

static int note(const Dongle *dongle, const char *name, double value) {
    stand_in_note(dongle->board, "%s %.0f", name, value);
    return stand_in_unplugged(dongle->board) ? FAILED : 0;
}

uint32_t rtlsdr_get_device_count(void) {
    return stand_in_text(KIND, "AIR") ? 1 : 0;
}

const char *rtlsdr_get_device_name(uint32_t index) {
    return index < rtlsdr_get_device_count() ? "Stand-in RTL2832U" : "";
}

int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) {
    char *const texts[] = {maker, product, serial};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (texts[i]) {
            snprintf(texts[i], USB_STRING_BYTES, SERIAL);
        }
    }
    return index < rtlsdr_get_device_count() ? 0 : NOT_FOUND;
}

int rtlsdr_get_index_by_serial(const char *serial) {
    return rtlsdr_get_device_count() > 0 && strcmp(serial, SERIAL) == 0 ? 0 : NOT_FOUND;
}

int rtlsdr_open(Dongle **dongle, uint32_t index) {
    StandIn *board = index == 0 ? stand_in_open(KIND, "rtlsdr", RTLSDR_TOKEN) : NULL;
    if (!board) {
        return BUSY;
    }
    *dongle = ARENA_NEW(board->arena, Dongle, 1);
    if (!*dongle) {
        stand_in_close(board);
        return FAILED;
    }
    (*dongle)->board = board;
    (*dongle)->rate = 2.048e6;
    return 0;
}

int rtlsdr_close(Dongle *dongle) {
    stand_in_close(dongle->board);
    return 0;
}

int rtlsdr_get_tuner_type(Dongle *dongle) {
    (void)dongle;
    return TUNER_R820T;
}

int rtlsdr_get_tuner_gains(Dongle *dongle, int *tenths) {
    (void)dongle;
    for (int step = 0; tenths && step <= GAIN_STEPS; step++) {
        tenths[step] = MOST_GAIN * step / GAIN_STEPS;
    }
    return GAIN_STEPS + 1;
}

// The tuner takes the first of its steps that is enough.
int rtlsdr_set_tuner_gain(Dongle *dongle, int tenths) {
    const int step = (CLAMP(tenths, 0, MOST_GAIN) * GAIN_STEPS + MOST_GAIN - 1) / MOST_GAIN;
    dongle->gain = MOST_GAIN * step / GAIN_STEPS;
    return note(dongle, "gain", dongle->gain);
}

int rtlsdr_get_tuner_gain(Dongle *dongle) {
    return dongle->gain;
}

int rtlsdr_set_tuner_if_gain(Dongle *dongle, int stage, int tenths) {
    (void)stage;
    return note(dongle, "if_gain", tenths);
}

int rtlsdr_set_center_freq(Dongle *dongle, uint32_t hertz) {
    const bool locks = hertz >= LOWEST_FREQUENCY && hertz <= HIGHEST_FREQUENCY;
    dongle->frequency = locks ? hertz : 0.0;
    return locks ? note(dongle, "freq", hertz) : FAILED;
}

uint32_t rtlsdr_get_center_freq(Dongle *dongle) {
    return (uint32_t)dongle->frequency;
}

int rtlsdr_set_freq_correction(Dongle *dongle, int ppm) {
    dongle->correction = ppm;
    return note(dongle, "ppm", ppm);
}

int rtlsdr_get_freq_correction(Dongle *dongle) {
    return dongle->correction;
}

// The chip divides its crystal by a number with 20 bits after the point.
int rtlsdr_set_sample_rate(Dongle *dongle, uint32_t rate) {
    if (rate <= 225000 || rate > 3200000 || (rate > 300000 && rate <= 900000)) {
        return FAILED;
    }
    dongle->rate = CRYSTAL * 0x1p20 / floor(CRYSTAL * 0x1p20 / rate);
    return note(dongle, "rate", rate);
}

uint32_t rtlsdr_get_sample_rate(Dongle *dongle) {
    return (uint32_t)dongle->rate;
}

// 0 makes it follow the rate.
int rtlsdr_set_tuner_bandwidth(Dongle *dongle, uint32_t hertz) {
    dongle->bandwidth = hertz;
    return note(dongle, "bandwidth", hertz);
}

int rtlsdr_set_tuner_gain_mode(Dongle *dongle, int manual) {
    return note(dongle, "tuner_gain_mode", manual);
}

int rtlsdr_set_agc_mode(Dongle *dongle, int on) {
    return note(dongle, "agc_mode", on);
}

int rtlsdr_set_bias_tee(Dongle *dongle, int on) {
    return note(dongle, "bias_tee", on);
}

int rtlsdr_set_direct_sampling(Dongle *dongle, int on) {
    return note(dongle, "direct_sampling", on);
}

int rtlsdr_set_offset_tuning(Dongle *dongle, int on) {
    return note(dongle, "offset_tuning", on);
}

int rtlsdr_set_testmode(Dongle *dongle, int on) {
    return note(dongle, "testmode", on);
}

int rtlsdr_reset_buffer(Dongle *dongle) {
    return note(dongle, "reset", 0);
}

static AnalogSetting setting_of(const Dongle *dongle) {
    return (AnalogSetting){.frequency = dongle->frequency / (1.0 + 1e-6 * dongle->correction),
                           .bandwidth = dongle->bandwidth > 0.0 ? dongle->bandwidth : dongle->rate,
                           .gain_db = 0.1 * dongle->gain};
}

int rtlsdr_read_async(Dongle *dongle, SamplesCallback *deliver, void *context, uint32_t buffers,
                      uint32_t length) {
    const int64_t count = length / 2;
    const int64_t queue = count * (buffers > 0 ? buffers : USUAL_BUFFERS);
    Analog *analog =
        analog_open(dongle->board, &model, dongle->rate / (1.0 + 1e-6 * dongle->correction), false);
    unsigned char *bytes = malloc(length);
    const bool ready = analog && bytes;
    int64_t next = ready ? analog_now(analog) : 0;
    dongle->cancelled = false;
    dongle->streaming = true;
    while (ready && !dongle->cancelled && !stand_in_unplugged(dongle->board)) {
        const double early = analog_seconds_until(analog, next + count);
        if (early > 0.0) {
            sleep_seconds(fmin(early, LONGEST_SLEEP));
            continue;
        }
        next += analog_overdue(analog, next, queue);
        analog_receive(analog, setting_of(dongle), next, bytes, (size_t)count);
        deliver(bytes, length, context);
        next += count;
    }
    dongle->streaming = false;
    free(bytes);
    analog_close(analog);
    return ready ? 0 : FAILED;
}

// Like the real one, this does nothing unless rtlsdr_read_async has begun.
int rtlsdr_cancel_async(Dongle *dongle) {
    if (!dongle->streaming) {
        return NOT_STREAMING;
    }
    dongle->cancelled = true;
    return 0;
}
