// Offers the simulated board to LimeSuite, beside any real one. The library is preloaded.
#include <ConnectionRegistry.h>

#include "virtual_radio/lime/board.hpp"

namespace {

std::string variable(const char *name, const char *absent) {
    const char *text = stand_in_text("LIME", name);
    return text ? text : absent;
}

class Entry : public lime::ConnectionRegistryEntry {
  public:
    // With module=StandIn among a device's arguments, no real board can answer.
    Entry() : ConnectionRegistryEntry("StandIn") {
    }

    std::vector<lime::ConnectionHandle> enumerate(const lime::ConnectionHandle &hint) override {
        lime::ConnectionHandle handle;
        handle.media = variable("MEDIA", "USB 3.0");
        handle.name = variable("BOARD", "LimeSDR-USB");
        handle.serial = variable("SERIAL", "1");
        if (!stand_in_text("LIME", "AIR") ||
            (!hint.serial.empty() && hint.serial != handle.serial)) {
            return {};
        }
        return {handle};
    }

    lime::IConnection *make(const lime::ConnectionHandle &) override {
        const auto serial = static_cast<unsigned>(stand_in_number("LIME", "SERIAL", 1));
        StandIn *board = stand_in_open("LIME", "lime", FIRST_LIME_TOKEN + serial);
        return board ? new LimeBoard(board, variable("BOARD", "LimeSDR-USB")) : nullptr;
    }
};

// NOLINTNEXTLINE(cert-err58-cpp): static objects are how LimeSuite finds a connection.
Entry entry;

} // namespace
