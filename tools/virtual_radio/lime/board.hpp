// A simulated LimeSDR on the shared air, as one of LimeSuite's connections: the chip, the FPGA's
// registers, and the USB transfers.
#pragma once

#include <IConnection.h>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "virtual_radio/lime/chip.hpp"
#include "virtual_radio/stand_in/analog.h"

class LimeBoard : public lime::IConnection {
  public:
    // It closes `opened`.
    LimeBoard(StandIn *opened, const std::string &model_name);

    bool IsOpen() override;
    lime::DeviceInfo GetDeviceInfo() override;
    int DeviceReset(int index) override;
    int WriteLMS7002MSPI(const uint32_t *words, size_t count, unsigned index) override;
    int ReadLMS7002MSPI(const uint32_t *words, uint32_t *values, size_t count,
                        unsigned index) override;
    int WriteRegisters(const uint32_t *addresses, const uint32_t *values, size_t count) override;
    int ReadRegisters(const uint32_t *addresses, uint32_t *values, size_t count) override;

    int ResetStreamBuffers() override;
    int GetBuffersCount() const override;
    int CheckStreamSize(int packets) const override;

    int BeginDataSending(const char *buffer, uint32_t length, int endpoint) override;
    bool WaitForSending(int handle, uint32_t timeout_ms) override;
    int FinishDataSending(const char *buffer, uint32_t length, int handle) override;
    void AbortSending(int endpoint) override;

    int BeginDataReading(char *buffer, uint32_t length, int endpoint) override;
    bool WaitForReading(int handle, unsigned timeout_ms) override;
    int FinishDataReading(char *buffer, uint32_t length, int handle) override;
    void AbortReading(int endpoint) override;

  private:
    static constexpr int transfers = 16;

    // Each belongs to one of LimeSuite's threads, which opens it with its first transfer.
    struct Stream {
        std::unique_ptr<Analog, decltype(&analog_close)> analog{nullptr, analog_close};
        int64_t first = 0, next = 0;
    };

    bool open(Stream &stream, bool tx);
    bool on_right_connector(bool tx) const;
    AnalogSetting setting(bool tx);
    bool wait_for(const Stream &stream, int64_t position, unsigned timeout_ms) const;

    std::unique_ptr<StandIn, decltype(&stand_in_close)> board;
    std::string name;
    bool mini;

    std::mutex registers; // guards the next three
    Chip chip;
    std::map<uint32_t, uint32_t> fpga;
    std::array<std::string, 2> logged;

    Stream sending, receiving;
    std::array<int64_t, transfers> sent_at{};
    unsigned sent_transfers = 0;
    int64_t read_samples = 0; // in each transfer
};
