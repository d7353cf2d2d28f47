// The part of librtlsdr's binary interface that SoapyRTLSDR uses, as of librtlsdr 0.6.0.
#pragma once

#include <stdint.h>

typedef struct Dongle Dongle;

typedef void SamplesCallback(unsigned char *bytes, uint32_t length, void *context);

#pragma GCC visibility push(default)

uint32_t rtlsdr_get_device_count(void);
const char *rtlsdr_get_device_name(uint32_t index);
int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial);
int rtlsdr_get_index_by_serial(const char *serial);
int rtlsdr_open(Dongle **dongle, uint32_t index);
int rtlsdr_close(Dongle *dongle);

int rtlsdr_get_tuner_type(Dongle *dongle);
int rtlsdr_get_tuner_gains(Dongle *dongle, int *tenths);
int rtlsdr_set_tuner_gain(Dongle *dongle, int tenths);
int rtlsdr_get_tuner_gain(Dongle *dongle);
int rtlsdr_set_tuner_if_gain(Dongle *dongle, int stage, int tenths);
int rtlsdr_set_center_freq(Dongle *dongle, uint32_t hertz);
uint32_t rtlsdr_get_center_freq(Dongle *dongle);
int rtlsdr_set_freq_correction(Dongle *dongle, int ppm);
int rtlsdr_get_freq_correction(Dongle *dongle);
int rtlsdr_set_sample_rate(Dongle *dongle, uint32_t rate);
uint32_t rtlsdr_get_sample_rate(Dongle *dongle);
int rtlsdr_set_tuner_bandwidth(Dongle *dongle, uint32_t hertz);

int rtlsdr_set_tuner_gain_mode(Dongle *dongle, int manual);
int rtlsdr_set_agc_mode(Dongle *dongle, int on);
int rtlsdr_set_bias_tee(Dongle *dongle, int on);
int rtlsdr_set_direct_sampling(Dongle *dongle, int on);
int rtlsdr_set_offset_tuning(Dongle *dongle, int on);
int rtlsdr_set_testmode(Dongle *dongle, int on);

int rtlsdr_reset_buffer(Dongle *dongle);
int rtlsdr_read_async(Dongle *dongle, SamplesCallback *deliver, void *context, uint32_t buffers,
                      uint32_t length);
int rtlsdr_cancel_async(Dongle *dongle);

#pragma GCC visibility pop
