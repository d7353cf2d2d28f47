// The SoapySDR device behind driver=weft: one channel each way, full duplex.
#pragma once

#include <SoapySDR/Device.hpp>
#include <array>
#include <mutex>

#include "virtual_radio/virtual_radio.h"

struct GainStage {
    std::string name;
    SoapySDR::Range range;
    double value;
};

// The settings of one direction.
struct Side {
    std::vector<GainStage> gains;
    double default_gain = 0.0;
    std::vector<std::string> antennas;
    std::string antenna;
    double frequency = 100e6;
    double rate = 2e6;
    double bandwidth = 2e6;
};

struct VirtualStream;

class VirtualDevice : public SoapySDR::Device {
  public:
    explicit VirtualDevice(const SoapySDR::Kwargs &arguments);

    std::string getDriverKey() const override;
    std::string getHardwareKey() const override;
    SoapySDR::Kwargs getHardwareInfo() const override;
    size_t getNumChannels(int direction) const override;
    bool getFullDuplex(int direction, size_t channel) const override;
    bool hasHardwareTime(const std::string &what) const override;
    long long getHardwareTime(const std::string &what) const override;

    std::vector<std::string> listAntennas(int direction, size_t channel) const override;
    void setAntenna(int direction, size_t channel, const std::string &name) override;
    std::string getAntenna(int direction, size_t channel) const override;

    using SoapySDR::Device::getGain;
    using SoapySDR::Device::getGainRange;
    using SoapySDR::Device::setGain;
    std::vector<std::string> listGains(int direction, size_t channel) const override;
    void setGain(int direction, size_t channel, const std::string &name, double value) override;
    double getGain(int direction, size_t channel, const std::string &name) const override;
    SoapySDR::Range getGainRange(int direction, size_t channel,
                                 const std::string &name) const override;

    using SoapySDR::Device::getFrequency;
    using SoapySDR::Device::getFrequencyRange;
    using SoapySDR::Device::setFrequency;
    std::vector<std::string> listFrequencies(int direction, size_t channel) const override;
    void setFrequency(int direction, size_t channel, const std::string &name, double frequency,
                      const SoapySDR::Kwargs &arguments) override;
    double getFrequency(int direction, size_t channel, const std::string &name) const override;
    SoapySDR::RangeList getFrequencyRange(int direction, size_t channel,
                                          const std::string &name) const override;

    void setSampleRate(int direction, size_t channel, double rate) override;
    double getSampleRate(int direction, size_t channel) const override;
    std::vector<double> listSampleRates(int direction, size_t channel) const override;
    SoapySDR::RangeList getSampleRateRange(int direction, size_t channel) const override;
    void setBandwidth(int direction, size_t channel, double bandwidth) override;
    double getBandwidth(int direction, size_t channel) const override;
    SoapySDR::RangeList getBandwidthRange(int direction, size_t channel) const override;

    // These are in stream.cpp.
    std::vector<std::string> getStreamFormats(int direction, size_t channel) const override;
    std::string getNativeStreamFormat(int direction, size_t channel,
                                      double &full_scale) const override;
    SoapySDR::Stream *setupStream(int direction, const std::string &format,
                                  const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &arguments) override;
    void closeStream(SoapySDR::Stream *handle) override;
    size_t getStreamMTU(SoapySDR::Stream *handle) const override;
    int activateStream(SoapySDR::Stream *handle, int flags, long long time_ns,
                       size_t count) override;
    int deactivateStream(SoapySDR::Stream *handle, int flags, long long time_ns) override;
    int readStream(SoapySDR::Stream *handle, void *const *buffers, size_t count, int &flags,
                   long long &time_ns, long timeout_us) override;
    int writeStream(SoapySDR::Stream *handle, const void *const *buffers, size_t count, int &flags,
                    long long time_ns, long timeout_us) override;
    int readStreamStatus(SoapySDR::Stream *handle, size_t &channels, int &flags, long long &time_ns,
                         long timeout_us) override;

  private:
    Side side(int direction) const; // a copy, taken under the lock
    VirtualTuning tuning(int direction) const;
    size_t mtu(double rate) const;
    void start(VirtualStream &stream) const;
    bool runs(VirtualStream &stream, long timeout_us) const;

    bool like_lime;
    std::string air, channel_names;
    double noise_dbfs, carrier_offset, clock_ppm;
    double epoch, unplug_time;

    mutable std::mutex mutex;
    std::array<Side, 2> sides; // by SOAPY_SDR_TX and SOAPY_SDR_RX
};
