// Registers driver=weft with SoapySDR.
#include <SoapySDR/Modules.hpp>
#include <SoapySDR/Registry.hpp>

#include "virtual_radio/device.hpp"

namespace {

// It answers only to its name, so that a program which opens the first radio that it finds gets
// a real one. SoapySDR shares a device among those whose results are equal, so these keep the
// arguments.
SoapySDR::KwargsList find(const SoapySDR::Kwargs &arguments) {
    const auto driver = arguments.find("driver");
    if (driver == arguments.end() || driver->second != "weft") {
        return {};
    }
    SoapySDR::Kwargs found = arguments;
    found["label"] = "weft virtual radio";
    return {found};
}

SoapySDR::Device *make(const SoapySDR::Kwargs &arguments) {
    return new VirtualDevice(arguments);
}

// NOLINTBEGIN(cert-err58-cpp): static objects are how SoapySDR finds a module.
const SoapySDR::Registry registry("weft", find, make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::ModuleVersion version(WEFT_VERSION_TEXT);
// NOLINTEND(cert-err58-cpp)

} // namespace
