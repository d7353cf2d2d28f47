#include "virtual_radio/lime/board.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstring>
#include <dataTypes.h>
#include <thread>

namespace {

using Lock = std::lock_guard<std::mutex>;
using Packet = lime::FPGA_DataPacket;

enum FpgaAddress : uint32_t {
    hardware_version = 0x03,
    rf_switches = 0x17,
    pll_status = 0x21,
    clock_test_status = 0x65,
    clock_test_count = 0x72, // and the next
};

constexpr AnalogModel model = {ANALOG_CS16, 6.0, -15.0, -64.0, -50.0, -45.0};
constexpr double wrong_connector_db = 30.0, powered_down_db = 100.0;
constexpr int64_t packet_samples = 1020, fpga_samples = 4 * packet_samples;
constexpr size_t sample_bytes = 4, header_bytes = offsetof(Packet, data);
constexpr unsigned band1 = 1, band2 = 2, lnah = 1, lnal = 2, lnaw = 3;
constexpr uint32_t switches_high = 0x1144, switches_low = 0x2244, tx_switch = 0x3000,
                   rx_switch = 0x0300;

double reference_of(bool mini) {
    return mini ? 40e6 : 30.72e6;
}

} // namespace

LimeBoard::LimeBoard(StandIn *opened, const std::string &model_name)
    : board(opened, stand_in_close), name(model_name), mini(name.find("Mini") != std::string::npos),
      chip(reference_of(mini), static_cast<unsigned>(stand_in_number("LIME", "FAIL", 1000))) {
    const char *left_on = stand_in_text("LIME", "SWITCH");
    fpga[rf_switches] = left_on && strcmp(left_on, "low") == 0 ? switches_low : switches_high;
}

bool LimeBoard::IsOpen() {
    return true;
}

lime::DeviceInfo LimeBoard::GetDeviceInfo() {
    lime::DeviceInfo info;
    info.deviceName = name;
    info.expansionName = "UNSUPPORTED";
    info.firmwareVersion = info.gatewareVersion = info.gatewareRevision = "4";
    info.hardwareVersion = info.protocolVersion = "1";
    info.boardSerialNumber = 1;
    return info;
}

int LimeBoard::DeviceReset(int) {
    const Lock lock(registers);
    chip.reset();
    return 0;
}

int LimeBoard::WriteLMS7002MSPI(const uint32_t *words, size_t count, unsigned) {
    const Lock lock(registers);
    for (size_t i = 0; i < count; i++) {
        chip.write(words[i] >> 16, words[i] & 0xFFFF);
    }
    return 0;
}

int LimeBoard::ReadLMS7002MSPI(const uint32_t *words, uint32_t *values, size_t count, unsigned) {
    const Lock lock(registers);
    for (size_t i = 0; i < count; i++) {
        values[i] = chip.read(words[i] >> 16);
    }
    return 0;
}

int LimeBoard::WriteRegisters(const uint32_t *addresses, const uint32_t *values, size_t count) {
    const Lock lock(registers);
    for (size_t i = 0; i < count; i++) {
        fpga[addresses[i]] = values[i];
    }
    return 0;
}

// LimeSuite finds the reference by counting it against the USB chip's clock.
int LimeBoard::ReadRegisters(const uint32_t *addresses, uint32_t *values, size_t count) {
    const Lock lock(registers);
    const auto ticks =
        static_cast<uint32_t>(reference_of(mini) / (mini ? 100e6 : 100.6e6) * 16777210);
    fpga[hardware_version] = 3;
    fpga[pll_status] = 5;        // locked
    fpga[clock_test_status] = 4; // done
    fpga[clock_test_count] = ticks & 0xFFFF;
    fpga[clock_test_count + 1] = ticks >> 16;
    for (size_t i = 0; i < count; i++) {
        values[i] = fpga[addresses[i]];
    }
    return 0;
}

// LimeSuite calls this before it streams. The first claim of a lane takes some milliseconds, which
// would make the first burst late.
int LimeBoard::ResetStreamBuffers() {
    const Lock lock(registers);
    if (chip.transmitter_on()) {
        analog_close(analog_open(board.get(), &model, chip.sample_rate(true), true));
    }
    return 0;
}

int LimeBoard::GetBuffersCount() const {
    return transfers;
}

int LimeBoard::CheckStreamSize(int packets) const {
    return packets;
}

// A Mini has a switch on the board too, which must agree with the chip.
bool LimeBoard::on_right_connector(bool tx) const {
    const bool high = chip.frequency(tx) >= (mini && !tx ? 1.7e9 : 2e9) - 20e6;
    const unsigned path = chip.path(tx);
    if (!mini) {
        const bool rx_right = high ? path == lnah : path == lnaw || path == lnal;
        return tx ? path == (high ? band2 : band1) : rx_right;
    }
    const unsigned tx_path = high ? band1 : band2;
    const unsigned rx_path = high ? lnah : lnaw;
    const uint32_t wrong_switches = fpga.at(rf_switches) ^ (high ? switches_high : switches_low);
    return path == (tx ? tx_path : rx_path) && (wrong_switches & (tx ? tx_switch : rx_switch)) == 0;
}

// Each change goes to the log.
AnalogSetting LimeBoard::setting(bool tx) {
    const Lock lock(registers);
    const double connector = on_right_connector(tx) ? 0.0 : wrong_connector_db;
    const double loss = tx && !chip.transmitter_on() ? powered_down_db : connector;
    const AnalogSetting now = {chip.frequency(tx), chip.bandwidth(tx), chip.gain_db(tx), loss};
    char text[160];
    snprintf(text, sizeof text,
             "%s freq=%.0f rate=%.0f bandwidth=%.0f gain=%.0f loss=%.0f transmitter=%s",
             tx ? "tx" : "rx", now.frequency, chip.sample_rate(tx), now.bandwidth, now.gain_db,
             loss, chip.transmitter_on() ? "on" : "off");
    if (logged.at(tx) != text) {
        logged.at(tx) = text;
        stand_in_note(board.get(), "%s", text);
    }
    return now;
}

bool LimeBoard::open(Stream &stream, bool tx) {
    if (!stream.analog) {
        std::unique_lock<std::mutex> lock(registers);
        const double rate = chip.sample_rate(tx);
        lock.unlock();
        stream.analog.reset(analog_open(board.get(), &model, rate, tx));
        stream.first = stream.next =
            stream.analog ? analog_now(stream.analog.get()) + fpga_samples : 0;
    }
    return stream.analog != nullptr;
}

bool LimeBoard::wait_for(const Stream &stream, int64_t position, unsigned timeout_ms) const {
    const bool alive = stream.analog && !stand_in_unplugged(board.get());
    const double wait = alive ? analog_seconds_until(stream.analog.get(), position) : INFINITY;
    const double timeout = 1e-3 * timeout_ms;
    std::this_thread::sleep_for(std::chrono::duration<double>(std::min(wait, timeout)));
    return wait <= timeout;
}

// Timed packets are sent as if they had no time.
int LimeBoard::BeginDataSending(const char *buffer, uint32_t length, int) {
    if (open(sending, true) && !stand_in_unplugged(board.get())) {
        Analog *analog = sending.analog.get();
        if (analog_overdue(analog, sending.next, 0) > 0) {
            sending.next = analog_now(analog) + fpga_samples;
        }
        const AnalogSetting now = setting(true);
        for (size_t at = 0; at + header_bytes < length; at += sizeof(Packet)) {
            const size_t count =
                std::min<size_t>(packet_samples, (length - at - header_bytes) / sample_bytes);
            analog_send(analog, now, sending.next, buffer + at + header_bytes, count);
            sending.next += static_cast<int64_t>(count);
        }
    }
    const unsigned handle = sent_transfers++ % transfers;
    sent_at.at(handle) = sending.next - fpga_samples;
    return static_cast<int>(handle);
}

bool LimeBoard::WaitForSending(int handle, uint32_t timeout_ms) {
    return wait_for(sending, sent_at.at(handle), timeout_ms);
}

int LimeBoard::FinishDataSending(const char *, uint32_t length, int) {
    return static_cast<int>(length);
}

void LimeBoard::AbortSending(int) {
    if (sending.analog) {
        analog_take_back(sending.analog.get(), analog_now(sending.analog.get()), sending.next);
    }
    sending.analog.reset();
}

int LimeBoard::BeginDataReading(char *, uint32_t length, int) {
    read_samples = static_cast<int64_t>(length / sizeof(Packet)) * packet_samples;
    open(receiving, false);
    return 0;
}

bool LimeBoard::WaitForReading(int, unsigned timeout_ms) {
    return wait_for(receiving, receiving.next + read_samples, timeout_ms);
}

// Packets that found no transfer waiting are lost, which only their counter shows.
int LimeBoard::FinishDataReading(char *buffer, uint32_t length, int) {
    Analog *analog = receiving.analog.get();
    if (!analog || stand_in_unplugged(board.get())) {
        return 0;
    }
    const int64_t lost =
        analog_overdue(analog, receiving.next, transfers * read_samples + fpga_samples);
    receiving.next += (lost + packet_samples - 1) / packet_samples * packet_samples;
    const AnalogSetting now = setting(false);
    for (size_t at = 0; at + sizeof(Packet) <= length; at += sizeof(Packet)) {
        std::array<int16_t, 2 * packet_samples> parts{};
        analog_receive(analog, now, receiving.next, parts.data(), packet_samples);
        for (int16_t &part : parts) {
            part = static_cast<int16_t>(part & ~15); // 12 bits
        }
        auto *packet = reinterpret_cast<Packet *>(buffer + at);
        memset(packet->reserved, 0, sizeof packet->reserved);
        packet->counter = receiving.next - receiving.first;
        memcpy(packet->data, parts.data(), sizeof parts);
        receiving.next += packet_samples;
    }
    return static_cast<int>(length);
}

void LimeBoard::AbortReading(int) {
    receiving.analog.reset();
}
