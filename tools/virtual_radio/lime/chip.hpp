// The LMS7002M as a file of registers: it answers as LimeSuite needs, and tells what they mean.
#pragma once

#include <LMS7002M.h>
#include <array>
#include <cstdint>

class Chip {
  public:
    // The microcontroller's procedure number `failing` reports an error.
    Chip(double reference_hertz, unsigned failing);

    void reset();
    void write(unsigned address, uint16_t value);
    uint16_t read(unsigned address) const;

    // These are of channel A. Hertz assume a true crystal.
    double sample_rate(bool tx) const;
    double frequency(bool tx) const;
    double bandwidth(bool tx) const;
    double gain_db(bool tx) const;
    unsigned path(bool tx) const; // 0 for none; BAND1, BAND2; or LNAH, LNAL, LNAW
    bool transmitter_on() const;

  private:
    static constexpr unsigned register_count = 0x800;

    unsigned field(const LMS7Parameter &parameter, bool second_bank = false) const;
    double converter_clock(bool tx) const;
    double oscillator(bool tx) const;
    void run_procedure(unsigned number);

    double reference;
    unsigned failing_procedure;
    std::array<std::array<uint16_t, register_count>, 2> banks{};
    uint16_t procedure_result = 0;
    uint32_t procedure_input = 0; // the last three bytes, the newest on top
    double next_bandwidth = 0.0;
    double rx_bandwidth = 0.0, tx_bandwidth = 0.0;
};
