#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>

#include "virtual_radio/device.hpp"

namespace {

constexpr double calibration_seconds = 0.5;
constexpr double status_poll_seconds = 0.001;
constexpr double packet_seconds = 0.0005; // at least
constexpr size_t lime_packet_samples = 1020;
constexpr size_t plain_mtu = 16384;

} // namespace

struct VirtualStream {
    int direction = SOAPY_SDR_RX;
    VirtualFormat format = VIRTUAL_CF32;
    bool calibrated = false;
    double rate = 0.0;
    double signal_rate = 0.0; // 0 unless the program has said

    // Present while the stream is active. Programs may ask for its status from another thread,
    // which takes `mutex`.
    std::mutex mutex;
    std::unique_ptr<Arena, decltype(&arena_destroy)> arena{nullptr, arena_destroy};
    VirtualReceiver *receiver = nullptr;
    VirtualTransmitter *transmitter = nullptr;

    void stop() {
        receiver = nullptr;
        transmitter = nullptr;
        arena.reset();
    }

    int status() {
        const std::lock_guard<std::mutex> lock(mutex);
        if (receiver) {
            return virtual_receiver_status(receiver);
        }
        return transmitter ? virtual_transmitter_status(transmitter) : SOAPY_SDR_TIMEOUT;
    }
};

static VirtualStream &stream_of(SoapySDR::Stream *handle) {
    return *reinterpret_cast<VirtualStream *>(handle);
}

// In the order of VirtualFormat.
std::vector<std::string> VirtualDevice::getStreamFormats(int, size_t) const {
    return {SOAPY_SDR_CF32, SOAPY_SDR_CS16, SOAPY_SDR_CS8};
}

std::string VirtualDevice::getNativeStreamFormat(int, size_t, double &full_scale) const {
    full_scale = like_lime ? 32767.0 : 1.0;
    return like_lime ? SOAPY_SDR_CS16 : SOAPY_SDR_CF32;
}

SoapySDR::Stream *VirtualDevice::setupStream(int direction, const std::string &format,
                                             const std::vector<size_t> &channels,
                                             const SoapySDR::Kwargs &arguments) {
    const std::vector<std::string> formats = getStreamFormats(direction, 0);
    const auto found = std::find(formats.begin(), formats.end(), format);
    if (found == formats.end() || (!channels.empty() && channels != std::vector<size_t>{0})) {
        throw std::invalid_argument("a stream is channel 0 as CF32, CS16 or CS8");
    }
    auto *stream = new VirtualStream;
    stream->direction = direction;
    if (arguments.count("signalRate") > 0) {
        stream->signal_rate = strtod(arguments.at("signalRate").c_str(), nullptr);
    }
    stream->format = static_cast<VirtualFormat>(found - formats.begin());
    return reinterpret_cast<SoapySDR::Stream *>(stream);
}

void VirtualDevice::closeStream(SoapySDR::Stream *handle) {
    delete &stream_of(handle);
}

size_t VirtualDevice::mtu(double rate) const {
    size_t samples = like_lime ? lime_packet_samples : plain_mtu;
    while (static_cast<double>(samples) < packet_seconds * rate) {
        samples *= 2;
    }
    return samples;
}

size_t VirtualDevice::getStreamMTU(SoapySDR::Stream *handle) const {
    return mtu(side(stream_of(handle).direction).rate);
}

void VirtualDevice::start(VirtualStream &stream) const {
    const std::lock_guard<std::mutex> lock(stream.mutex);
    stream.stop();
    stream.rate = side(stream.direction).rate;
    const double oversampling = stream.signal_rate >= 1.0 ? stream.rate / stream.signal_rate : 1.0;
    const VirtualSetup setup = {air.c_str(), stream.format,         stream.rate, mtu(stream.rate),
                                like_lime,   channel_names.c_str(), noise_dbfs,  carrier_offset,
                                clock_ppm,   oversampling};
    Error error;
    stream.arena.reset(arena_create(&error));
    if (stream.arena && stream.direction == SOAPY_SDR_RX) {
        stream.receiver = virtual_receiver_create(stream.arena.get(), &setup, &error);
    } else if (stream.arena) {
        stream.transmitter = virtual_transmitter_create(stream.arena.get(), &setup, &error);
    }
    if (!stream.receiver && !stream.transmitter) {
        stream.stop();
        throw std::runtime_error(error.message);
    }
}

int VirtualDevice::activateStream(SoapySDR::Stream *handle, int flags, long long, size_t) {
    VirtualStream &stream = stream_of(handle);
    if (flags != 0) {
        return SOAPY_SDR_NOT_SUPPORTED;
    }
    if (like_lime && !stream.calibrated) {
        sleep_seconds(calibration_seconds);
        SoapySDR::logf(SOAPY_SDR_INFO, "%s calibration finished",
                       stream.direction == SOAPY_SDR_RX ? "Rx" : "Tx");
        stream.calibrated = true;
    }
    if (!stream.arena) {
        start(stream);
    }
    return 0;
}

int VirtualDevice::deactivateStream(SoapySDR::Stream *handle, int, long long) {
    const std::lock_guard<std::mutex> lock(stream_of(handle).mutex);
    stream_of(handle).stop();
    return 0;
}

// A stream that is idle or unplugged only times out. A new sample rate restarts it.
bool VirtualDevice::runs(VirtualStream &stream, long timeout_us) const {
    if (!stream.arena || wall_seconds() >= unplug_time) {
        sleep_seconds(1e-6 * static_cast<double>(timeout_us));
        return false;
    }
    std::unique_lock<std::mutex> lock(mutex);
    const bool same_rate = sides.at(stream.direction).rate == stream.rate;
    lock.unlock();
    if (!same_rate) {
        start(stream);
    }
    return true;
}

int VirtualDevice::readStream(SoapySDR::Stream *handle, void *const *buffers, size_t count,
                              int &flags, long long &time_ns, long timeout_us) {
    VirtualStream &stream = stream_of(handle);
    if (stream.direction != SOAPY_SDR_RX) {
        return SOAPY_SDR_NOT_SUPPORTED;
    }
    if (!runs(stream, timeout_us)) {
        return SOAPY_SDR_TIMEOUT;
    }
    double time = epoch;
    const int result = virtual_receiver_read(stream.receiver, tuning(SOAPY_SDR_RX), buffers[0],
                                             count, 1e-6 * static_cast<double>(timeout_us), &time);
    flags = result > 0 ? SOAPY_SDR_HAS_TIME : 0;
    time_ns = std::llround(1e9 * (time - epoch));
    return result;
}

int VirtualDevice::writeStream(SoapySDR::Stream *handle, const void *const *buffers, size_t count,
                               int &flags, long long time_ns, long timeout_us) {
    VirtualStream &stream = stream_of(handle);
    if (stream.direction != SOAPY_SDR_TX) {
        return SOAPY_SDR_NOT_SUPPORTED;
    }
    if (!runs(stream, timeout_us)) {
        return SOAPY_SDR_TIMEOUT;
    }
    const bool timed = (flags & SOAPY_SDR_HAS_TIME) != 0;
    return virtual_transmitter_write(stream.transmitter, tuning(SOAPY_SDR_TX), buffers[0], count,
                                     (flags & SOAPY_SDR_END_BURST) != 0,
                                     timed ? epoch + 1e-9 * static_cast<double>(time_ns) : NAN,
                                     1e-6 * static_cast<double>(timeout_us));
}

int VirtualDevice::readStreamStatus(SoapySDR::Stream *handle, size_t &channels, int &flags,
                                    long long &, long timeout_us) {
    const double deadline = wall_seconds() + 1e-6 * static_cast<double>(timeout_us);
    channels = 1;
    flags = 0;
    int event = stream_of(handle).status();
    while (event == SOAPY_SDR_TIMEOUT && wall_seconds() < deadline) {
        sleep_seconds(status_poll_seconds);
        event = stream_of(handle).status();
    }
    return event;
}
