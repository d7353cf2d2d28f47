#include "radio/soapy/port.h"

#include <SoapySDR/Formats.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/text.h"
#include "base/units.h"

// In seconds.
#define OPEN_PATIENCE 1.5
#define DRIVER_QUEUE 0.6
#define SHORTEST_TIMEOUT 0.1
#define LOST_AFTER 2.0
#define ERROR_PAUSE 0.01

#define TUNING_TOLERANCE 20.0    // Hz
#define LARGEST_TUNING_MISS 0.05 // of the rate

// In the LMS7002M, for the channel that was last addressed.
enum {
    LIME_TX_POWER_REGISTER = 0x0100,
    LIME_TX_ENABLE = 1,
};

static bool sending(const SoapyPort *self) {
    return self->direction == SOAPY_SDR_TX;
}

// Copies the driver's spelling of the first `length` characters of `name`, if it has that antenna.
static bool take_antenna(SoapyPort *self, const char *name, size_t length) {
    for (const char *known = self->abilities.antennas; *known; known += strspn(known, ", ")) {
        const size_t known_length = strcspn(known, ",");
        if (known_length == length && strncasecmp(known, name, length) == 0) {
            snprintf(self->antenna, sizeof self->antenna, "%.*s", (int)length, known);
            return true;
        }
        known += known_length;
    }
    return false;
}

static bool choose_antenna(SoapyPort *self, const SoapySetup *setup, Error *error) {
    if (!setup->antenna) {
        const SoapyTraits *traits = &self->device.traits;
        const SoapyBands *bands = sending(self) ? &traits->tx_bands : &traits->rx_bands;
        const char *name = setup->frequency < bands->boundary ? bands->low : bands->high;
        if (name) {
            take_antenna(self, name, strlen(name));
        }
        return true;
    }
    const char *comma = strchr(setup->antenna, ',');
    const char *name = comma && sending(self) ? comma + 1 : setup->antenna;
    const size_t length = strcspn(name, ",");
    const bool both = setup->tx_device && setup->rx_device;
    return take_antenna(self, name, length) ||
           error_set(error, ERROR_INPUT, "--antenna '%.*s': %s %s on %s%s", (int)MIN(length, 40),
                     name, self->device.name, sending(self) ? "transmits" : "receives",
                     self->abilities.antennas, both ? "; name both as RXNAME,TXNAME" : "");
}

bool soapy_port_open(SoapyPort *self, const SoapySetup *setup, int direction, const SoapyPort *twin,
                     Error *error) {
    self->direction = direction;
    SoapyDevice *device = &self->device;
    if (twin) {
        *device = twin->device;
        device->borrowed = true;
    } else if (!soapy_device_open(device, sending(self) ? setup->tx_device : setup->rx_device,
                                  OPEN_PATIENCE, error)) {
        return false;
    }
    self->abilities = soapy_device_abilities(device, direction);
    if (!self->abilities.present) {
        return error_set(error, ERROR_INPUT, "%s cannot %s", device->name,
                         sending(self) ? "transmit" : "receive");
    }
    if (!soapy_gains_parse(sending(self) ? setup->tx_gain : setup->rx_gain, &device->traits,
                           direction, &self->abilities, &self->gains, error)) {
        return error_prefix(error, "--%s-gain on %s", sending(self) ? "tx" : "rx", device->name);
    }
    return soapy_tuning_plan(setup, device, direction, &self->abilities, &self->tuning, error) &&
           choose_antenna(self, setup, error);
}

bool soapy_port_set_rate(SoapyPort *self, Error *error) {
    return SoapySDRDevice_setSampleRate(self->device.handle, self->direction, 0,
                                        self->tuning.rate) == 0 ||
           soapy_device_failed(&self->device, "set its sample rate", error);
}

// A synthesiser may miss the rate a little. That is corrected along with the crystal.
bool soapy_port_read_rate(SoapyPort *self, const SoapySetup *setup, Error *error) {
    const double given = SoapySDRDevice_getSampleRate(self->device.handle, self->direction, 0);
    const double miss = given / self->tuning.rate - 1.0;
    if (!(fabs(miss) <= LARGEST_RATE_ERROR)) {
        return error_set(error, ERROR_RUNTIME,
                         "%s runs at %.0f S/s when asked for %.0f; try another --rate",
                         self->device.name, given, self->tuning.rate);
    }
    self->clock_ratio = (fabs(miss) < 1e-6 ? 1.0 : 1.0 + miss) * (1.0 + 1e-6 * setup->ppm);
    return true;
}

// The driver's own integers: its conversion to floats is slow, and wraps where ours saturates.
static const char *choose_format(SoapyPort *self) {
    double full_scale = 0.0;
    char *native =
        SoapySDRDevice_getNativeStreamFormat(self->device.handle, self->direction, 0, &full_scale);
    const bool bytes = native && strcmp(native, SOAPY_SDR_CS8) == 0;
    const bool words = native && strcmp(native, SOAPY_SDR_CS16) == 0;
    SoapySDR_free(native);
    if (!(bytes || words) || full_scale < 64.0) {
        self->encoding = IQ_CF32;
        return SOAPY_SDR_CF32;
    }
    self->encoding = bytes ? IQ_CS8 : IQ_CS16;
    self->encoding.full_scale = (float)full_scale;
    return bytes ? SOAPY_SDR_CS8 : SOAPY_SDR_CS16;
}

// The HackRF's usual queue lasts only 0.1 s at its top rate. A Lime's is so long that an
// unplugged transmitter would look healthy.
static bool set_up_stream(SoapyPort *self, Error *error) {
    char text[96];
    // For simulated radios, whose figures refer to it. Other drivers pass it over.
    snprintf(text, sizeof text, "signalRate=%.0f", self->tuning.signal_rate);
    if (self->device.traits.family == FAMILY_HACKRF) {
        text_append(text, sizeof text, ",buffers=%.0f",
                    ceil(DRIVER_QUEUE * self->tuning.rate / HACKRF_USB_BUFFER_SAMPLES));
    } else if (self->device.traits.family == FAMILY_LIME) {
        text_append(text, sizeof text, ",bufferLength=%.0f", DRIVER_QUEUE * self->tuning.rate);
    }
    SoapySDRKwargs arguments = SoapySDRKwargs_fromString(text);
    const size_t channel = 0;
    const char *format = choose_format(self);
    self->stream = SoapySDRDevice_setupStream(self->device.handle, self->direction, format,
                                              &channel, 1, &arguments);
    const bool ok = self->stream || soapy_device_failed(&self->device, "open a stream", error);
    SoapySDRKwargs_clear(&arguments);
    if (ok) {
        const size_t mtu = SoapySDRDevice_getStreamMTU(self->device.handle, self->stream);
        self->mtu = CLAMP(mtu, 64, 1 << 20);
    }
    return ok;
}

static void log_settings(const SoapyPort *self) {
    char frequency[32];
    char rate[32];
    char rest[160] = "";
    if (!isnan(self->gains.total)) {
        text_append(rest, sizeof rest, ", gain %g dB", self->gains.total);
    }
    for (size_t i = 0; i < self->abilities.gain_count; i++) {
        if (!isnan(self->gains.stages[i])) {
            text_append(rest, sizeof rest, ", %s=%g", self->abilities.gains[i].name,
                        self->gains.stages[i]);
        }
    }
    if (self->gains.automatic) {
        text_append(rest, sizeof rest, " at first");
    }
    if (self->antenna[0]) {
        text_append(rest, sizeof rest, ", antenna %s", self->antenna);
    }
    log_write(LOG_LEVEL_INFO, "%s %s: tuned to %s, %s%s", self->device.name,
              sending(self) ? "TX" : "RX",
              format_quantity(frequency, sizeof frequency, self->tuning.frequency, 9, "Hz"),
              format_quantity(rate, sizeof rate, self->tuning.rate, 7, "S/s"), rest);
}

// A tuner with coarse steps is made up for in software. A driver that does not know says 0.
static bool check_tuning(SoapyPort *self, Error *error) {
    const double given = SoapySDRDevice_getFrequency(self->device.handle, self->direction, 0);
    const double miss = given > 0.0 ? given - self->tuning.frequency : 0.0;
    if (fabs(miss) > LARGEST_TUNING_MISS * self->tuning.rate) {
        return error_set(error, ERROR_RUNTIME,
                         "%s is tuned to %.0f Hz when asked for %.0f; try another --freq",
                         self->device.name, given, self->tuning.frequency);
    }
    self->tuning.offset -= fabs(miss) > TUNING_TOLERANCE ? miss : 0.0;
    return true;
}

static void check_antenna(const SoapyPort *self) {
    char *given = SoapySDRDevice_getAntenna(self->device.handle, self->direction, 0);
    if (self->antenna[0] && given && *given && strcmp(given, self->antenna) != 0) {
        log_write(LOG_LEVEL_WARNING, "%s is on the antenna %s when asked for %s", self->device.name,
                  given, self->antenna);
    }
    SoapySDR_free(given);
}

bool soapy_port_configure(SoapyPort *self, Error *error) {
    const SoapyDevice *device = &self->device;
    SoapySDRDevice *handle = device->handle;
    const int direction = self->direction;
    if (self->tuning.bandwidth > 0.0 &&
        SoapySDRDevice_setBandwidth(handle, direction, 0, self->tuning.bandwidth) != 0) {
        return soapy_device_failed(device, "set its bandwidth", error);
    }
    if (SoapySDRDevice_setFrequency(handle, direction, 0, self->tuning.frequency, NULL) != 0) {
        return soapy_device_failed(device, "tune", error);
    }
    if (self->antenna[0] && SoapySDRDevice_setAntenna(handle, direction, 0, self->antenna) != 0) {
        return soapy_device_failed(device, "select its antenna", error);
    }
    log_settings(self);
    if (!check_tuning(self, error) ||
        !soapy_gains_apply(&self->gains, device, direction, &self->abilities, error)) {
        return false;
    }
    check_antenna(self);
    soapy_gains_check(&self->gains, device, direction, &self->abilities);
    return set_up_stream(self, error);
}

// A HackRF takes its amplifier and bias settings only while it streams.
bool soapy_port_activate(SoapyPort *self, Error *error) {
    const SoapyDevice *device = &self->device;
    const int result = SoapySDRDevice_activateStream(device->handle, self->stream, 0, 0, 0);
    self->active = true;
    if (result != 0) {
        return *SoapySDRDevice_lastError() ? soapy_device_failed(device, "start", error)
                                           : soapy_port_lost(self, result, error);
    }
    if (device->traits.family != FAMILY_HACKRF) {
        return true;
    }
    SoapySDRDevice_writeSetting(device->handle, "bias_tx", "false");
    return soapy_gains_apply(&self->gains, device, self->direction, &self->abilities, error);
}

// Its driver has no call for this but the one that writes the chip's registers.
void soapy_port_silence_transmitter(const SoapyPort *self) {
    SoapySDRDevice *handle = self->device.handle;
    if (strcmp(self->device.driver, "lime") != 0) {
        return;
    }
    for (size_t channel = SoapySDRDevice_getNumChannels(handle, SOAPY_SDR_TX); channel-- > 0;) {
        if (SoapySDRDevice_setAntenna(handle, SOAPY_SDR_TX, channel, "NONE") == 0) {
            const unsigned power =
                SoapySDRDevice_readRegister(handle, "RFIC0", LIME_TX_POWER_REGISTER);
            SoapySDRDevice_writeRegister(handle, "RFIC0", LIME_TX_POWER_REGISTER,
                                         power & ~(unsigned)LIME_TX_ENABLE);
        }
    }
}

void soapy_port_deactivate(SoapyPort *self) {
    if (self->active) {
        SoapySDRDevice_deactivateStream(self->device.handle, self->stream, 0, 0);
        self->active = false;
    }
}

// SoapyHackRF crashes if a stream is closed while it is active.
void soapy_port_close(SoapyPort *self) {
    soapy_port_deactivate(self);
    if (self->stream) {
        SoapySDRDevice_closeStream(self->device.handle, self->stream);
        self->stream = NULL;
    }
    soapy_device_close(&self->device);
}

static double timeout_seconds(const SoapyPort *self) {
    return fmax(SHORTEST_TIMEOUT, 2.0 * soapy_port_buffer_seconds(self));
}

long soapy_port_timeout_us(const SoapyPort *self) {
    return lround(1e6 * timeout_seconds(self));
}

// SoapyHackRF files a transfer in the wrong place if it arrives while a buffer is lent out, as one
// is during readStream's copy. So the buffer goes back first: it is the last to be filled again.
static int read_hackrf(const SoapyPort *self, void *bytes, int *flags, long long *time_ns) {
    SoapySDRDevice *device = self->device.handle;
    size_t number = 0;
    const void *lent[] = {NULL};
    const int result = SoapySDRDevice_acquireReadBuffer(device, self->stream, &number, lent, flags,
                                                        time_ns, soapy_port_timeout_us(self));
    if (result <= 0) {
        return result;
    }
    SoapySDRDevice_releaseReadBuffer(device, self->stream, number);
    const size_t count = MIN((size_t)result, self->mtu);
    memcpy(bytes, lent[0], count * iq_sample_bytes(self->encoding));
    return (int)count;
}

int soapy_port_read(const SoapyPort *self, void *bytes, int *flags, long long *time_ns) {
    if (self->device.traits.family == FAMILY_HACKRF && self->encoding.bits == 8) {
        return read_hackrf(self, bytes, flags, time_ns);
    }
    void *const buffers[] = {bytes};
    return SoapySDRDevice_readStream(self->device.handle, self->stream, buffers, self->mtu, flags,
                                     time_ns, soapy_port_timeout_us(self));
}

bool soapy_port_lost(const SoapyPort *self, int result, Error *error) {
    return error_set(error, ERROR_RUNTIME,
                     "%s has stopped %s samples (%s); is it unplugged? Check its cable and power",
                     self->device.name, sending(self) ? "taking" : "giving",
                     SoapySDR_errToStr(result));
}

// A call counts for its timeout at most, so that a process that was suspended is not misled.
bool soapy_port_alive(SoapyPort *self, int result, double call_seconds, Error *error) {
    if (result > 0) {
        self->stalled = 0.0;
        return true;
    }
    if (result != SOAPY_SDR_OVERFLOW) {
        sleep_seconds(ERROR_PAUSE - call_seconds);
    }
    self->stalled += CLAMP(call_seconds, ERROR_PAUSE, timeout_seconds(self));
    return self->stalled < fmax(LOST_AFTER, 2.0 * timeout_seconds(self)) ||
           soapy_port_lost(self, result, error);
}
