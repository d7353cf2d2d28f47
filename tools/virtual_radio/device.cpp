#include "virtual_radio/device.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <unistd.h>

extern "C" {
#include "base/units.h"
}

namespace {

using Lock = std::lock_guard<std::mutex>;

std::string text_of(const SoapySDR::Kwargs &arguments, const char *key, const std::string &absent) {
    const auto found = arguments.find(key);
    return found == arguments.end() ? absent : found->second;
}

double checked(const std::string &what, double value, const SoapySDR::Range &range) {
    if (!(value >= range.minimum() && value <= range.maximum())) {
        char limits[96];
        snprintf(limits, sizeof limits, " takes %g to %g, not %g", range.minimum(), range.maximum(),
                 value);
        throw std::invalid_argument(what + limits);
    }
    return value;
}

double number_of(const SoapySDR::Kwargs &arguments, const char *key, const char *unit,
                 const SoapySDR::Range &range, double absent) {
    if (arguments.count(key) == 0) {
        return absent;
    }
    double value = 0.0;
    Error error;
    if (!parse_quantity(arguments.at(key).c_str(), unit, &value, &error)) {
        throw std::invalid_argument(std::string(key) + ": " + error.message);
    }
    return checked(key, value, range);
}

std::string default_air() {
    const char *named = getenv("WEFT_AIR");
    return named && *named ? named : "/dev/shm/weft-air-" + std::to_string(getuid());
}

template <typename Stages> auto &stage_named(Stages &stages, const std::string &name) {
    for (auto &stage : stages) {
        if (stage.name == name) {
            return stage;
        }
    }
    throw std::invalid_argument("there is no gain " + name);
}

double total_gain(const Side &side) {
    double total = 0.0;
    for (const GainStage &stage : side.gains) {
        total += stage.value;
    }
    return total;
}

Side make_side(std::vector<GainStage> gains, std::vector<std::string> antennas) {
    Side side;
    side.gains = std::move(gains);
    side.default_gain = total_gain(side);
    side.antennas = std::move(antennas);
    side.antenna = side.antennas.front();
    return side;
}

} // namespace

VirtualDevice::VirtualDevice(const SoapySDR::Kwargs &arguments)
    : like_lime(text_of(arguments, "model", "plain") == "lime"),
      air(text_of(arguments, "air", default_air())),
      channel_names(text_of(arguments, "channel", "awgn")),
      noise_dbfs(number_of(arguments, "noise", "dB", {-200.0, 20.0}, -40.0)),
      carrier_offset(number_of(arguments, "cfo", "Hz", {-30e6, 30e6}, NAN)),
      clock_ppm(number_of(arguments, "sco", "ppm", {-500.0, 500.0}, NAN)), epoch(wall_seconds()),
      unplug_time(epoch + number_of(arguments, "unplug", "s", {0.0, 1e9}, INFINITY)) {
    if (!like_lime && text_of(arguments, "model", "plain") != "plain") {
        throw std::invalid_argument("model takes plain or lime");
    }
    // A comma would end the argument.
    std::replace(channel_names.begin(), channel_names.end(), '+', ',');
    if (like_lime) {
        sides[SOAPY_SDR_TX] =
            make_side({{"PAD", {0, 52}, 0}, {"IAMP", {-12, 12}, -12}}, {"BAND1", "BAND2"});
        sides[SOAPY_SDR_RX] =
            make_side({{"TIA", {0, 12}, 12}, {"LNA", {0, 30}, 24}, {"PGA", {-12, 19}, -12}},
                      {"LNAH", "LNAL", "LNAW"});
    } else {
        sides[SOAPY_SDR_TX] = make_side({{"PA", {0, 30}, 0}}, {"TX"});
        sides[SOAPY_SDR_RX] = make_side({{"LNA", {0, 60}, 30}}, {"RX"});
    }
}

Side VirtualDevice::side(int direction) const {
    const Lock lock(mutex);
    return sides.at(direction);
}

VirtualTuning VirtualDevice::tuning(int direction) const {
    const Lock lock(mutex);
    const Side &settings = sides.at(direction);
    return {settings.frequency, total_gain(settings) - settings.default_gain};
}

std::string VirtualDevice::getDriverKey() const {
    return "weft";
}

std::string VirtualDevice::getHardwareKey() const {
    return like_lime ? "virtual LimeSDR" : "virtual radio";
}

SoapySDR::Kwargs VirtualDevice::getHardwareInfo() const {
    return {{"air", air}, {"channel", channel_names}, {"version", WEFT_VERSION_TEXT}};
}

size_t VirtualDevice::getNumChannels(int) const {
    return 1;
}

bool VirtualDevice::getFullDuplex(int, size_t) const {
    return true;
}

bool VirtualDevice::hasHardwareTime(const std::string &what) const {
    return what.empty();
}

long long VirtualDevice::getHardwareTime(const std::string &) const {
    return std::llround(1e9 * (wall_seconds() - epoch));
}

std::vector<std::string> VirtualDevice::listAntennas(int direction, size_t) const {
    return side(direction).antennas;
}

void VirtualDevice::setAntenna(int direction, size_t, const std::string &name) {
    const Lock lock(mutex);
    Side &settings = sides.at(direction);
    if (std::count(settings.antennas.begin(), settings.antennas.end(), name) == 0) {
        throw std::invalid_argument("there is no antenna " + name);
    }
    settings.antenna = name;
}

std::string VirtualDevice::getAntenna(int direction, size_t) const {
    return side(direction).antenna;
}

std::vector<std::string> VirtualDevice::listGains(int direction, size_t) const {
    std::vector<std::string> names;
    for (const GainStage &stage : side(direction).gains) {
        names.push_back(stage.name);
    }
    return names;
}

void VirtualDevice::setGain(int direction, size_t, const std::string &name, double value) {
    const Lock lock(mutex);
    GainStage &stage = stage_named(sides.at(direction).gains, name);
    stage.value = std::clamp(value, stage.range.minimum(), stage.range.maximum());
}

double VirtualDevice::getGain(int direction, size_t, const std::string &name) const {
    const Side settings = side(direction);
    return stage_named(settings.gains, name).value;
}

SoapySDR::Range VirtualDevice::getGainRange(int direction, size_t, const std::string &name) const {
    const Side settings = side(direction);
    return stage_named(settings.gains, name).range;
}

std::vector<std::string> VirtualDevice::listFrequencies(int, size_t) const {
    return {"RF"};
}

void VirtualDevice::setFrequency(int direction, size_t channel, const std::string &name,
                                 double frequency, const SoapySDR::Kwargs &) {
    checked("the frequency", frequency, getFrequencyRange(direction, channel, name).front());
    const Lock lock(mutex);
    sides.at(direction).frequency = frequency;
}

double VirtualDevice::getFrequency(int direction, size_t, const std::string &) const {
    return side(direction).frequency;
}

SoapySDR::RangeList VirtualDevice::getFrequencyRange(int, size_t, const std::string &) const {
    return {{0.0, like_lime ? 3.8e9 : 6e9}};
}

void VirtualDevice::setSampleRate(int direction, size_t channel, double rate) {
    checked("the sample rate", rate, getSampleRateRange(direction, channel).front());
    const Lock lock(mutex);
    sides.at(direction).rate = rate;
}

double VirtualDevice::getSampleRate(int direction, size_t) const {
    return side(direction).rate;
}

// For programs that offer a menu. Any rate in the range works.
std::vector<double> VirtualDevice::listSampleRates(int, size_t) const {
    return {250e3, 500e3, 1e6, 2e6, 4e6, 8e6, 10e6, 20e6};
}

SoapySDR::RangeList VirtualDevice::getSampleRateRange(int, size_t) const {
    return {{100e3, 61.44e6}};
}

void VirtualDevice::setBandwidth(int direction, size_t, double bandwidth) {
    const Lock lock(mutex);
    sides.at(direction).bandwidth = bandwidth;
}

double VirtualDevice::getBandwidth(int direction, size_t) const {
    return side(direction).bandwidth;
}

SoapySDR::RangeList VirtualDevice::getBandwidthRange(int direction, size_t) const {
    if (like_lime && direction == SOAPY_SDR_TX) {
        return {{5e6, 40e6}, {50e6, 130e6}};
    }
    return {{like_lime ? 1.4e6 : 50e3, 130e6}};
}
