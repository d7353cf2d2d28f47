#include "virtual_radio/lime/chip.hpp"

#include <cmath>

namespace {

enum Address : unsigned {
    mcu_input = 0x000,
    mcu_output = 0x001,
    mcu_control = 0x002,
    bank_select = 0x020,
    chip_version = 0x02F,
    clock_fraction = 0x087,
    clock_comparators = 0x08C,
    first_banked = 0x100,
    oscillator_fraction = 0x11D,
    oscillator_comparators = 0x123,
    tx_mixer_word = 0x242,
    level_meter = 0x40F,
    rx_mixer_word = 0x442,
    write_only = 0x640, // and the next
};

enum Procedure : unsigned {
    set_bandwidth = 3,
    tune_rx_filter = 5,
    tune_tx_filter = 6,
    get_program_id = 255,
};

constexpr unsigned takes_byte = 4, starts_procedure = 8; // bits of mcu_control
constexpr uint16_t program_id = 5, weak_loopback = 5;
constexpr unsigned comparator_bits = 0x3000;
constexpr unsigned no_decimation = 7;
constexpr double full_current = 40.0; // the setting of IAMP at which the level meter is full
constexpr double untuned_bandwidth = 130e6;

// An oscillator locks over a range of its capacitors.
unsigned comparators(unsigned capacitors) {
    if (capacitors < 120) {
        return 0;
    }
    return capacitors > 136 ? 0x3000 : 0x2000;
}

} // namespace

Chip::Chip(double reference_hertz, unsigned failing)
    : reference(reference_hertz), failing_procedure(failing) {
    reset();
}

// The library knows the chip's reset values, and gives them out while it has no connection.
void Chip::reset() {
    lime::LMS7002M unconnected;
    for (unsigned address = 0; address < register_count; address++) {
        const bool readable = address != write_only && address != write_only + 1;
        banks[0][address] = banks[1][address] = readable ? unconnected.SPI_read(address) : 0;
    }
    banks[0][chip_version] = 0x3841;
    rx_bandwidth = tx_bandwidth = untuned_bandwidth;
}

void Chip::write(unsigned address, uint16_t value) {
    address %= register_count;
    const unsigned rising = address == mcu_control ? value & ~banks[0][mcu_control] : 0;
    if (rising & takes_byte) {
        procedure_input = procedure_input >> 8 | (banks[0][mcu_input] & 0xFFU) << 16;
    }
    if (rising & starts_procedure) {
        run_procedure(banks[0][mcu_input]);
    }
    const unsigned selected = address < first_banked ? 1 : banks[0][bank_select];
    for (unsigned bank = 0; bank < 2; bank++) {
        if (selected >> bank & 1) {
            banks[bank][address] = value;
        }
    }
}

uint16_t Chip::read(unsigned address) const {
    address %= register_count;
    const bool second = address >= first_banked && (banks[0][bank_select] & 3) == 2;
    const uint16_t value = banks[second][address];
    switch (address) {
    case mcu_output:
        return procedure_result;
    case clock_comparators:
        return (value & ~comparator_bits) | comparators(field(LMS7_CSW_VCO_CGEN));
    case oscillator_comparators:
        return (value & ~comparator_bits) | comparators(field(LMS7_CSW_VCO, second));
    case level_meter:
        return 200 * field(LMS7_CG_IAMP_TBB, second);
    default:
        return value;
    }
}

// A bandwidth comes as one byte of megahertz and two of kilohertz.
void Chip::run_procedure(unsigned number) {
    procedure_result = number == failing_procedure ? weak_loopback : 0;
    if (number == get_program_id) {
        procedure_result = program_id;
    } else if (number == set_bandwidth) {
        next_bandwidth = 1e6 * (procedure_input >> 16) + 1e3 * (procedure_input & 0xFFFF);
    } else if (number == tune_rx_filter) {
        rx_bandwidth = next_bandwidth;
    } else if (number == tune_tx_filter) {
        tx_bandwidth = next_bandwidth;
    }
}

unsigned Chip::field(const LMS7Parameter &parameter, bool second_bank) const {
    const unsigned mask = (2U << (parameter.msb - parameter.lsb)) - 1;
    return banks[second_bank][parameter.address] >> parameter.lsb & mask;
}

double Chip::converter_clock(bool tx) const {
    const auto &bank = banks[0];
    const double fraction = ((bank[clock_fraction + 1] & 15) << 16 | bank[clock_fraction]) / 0x1p20;
    const double fast = reference * (field(LMS7_INT_SDM_CGEN) + 1 + fraction) /
                        (2 * field(LMS7_DIV_OUTCH_CGEN) + 2);
    const double slow = fast / (1 << field(LMS7_CLKH_OV_CLKL_CGEN));
    const bool dac_is_fast = field(LMS7_EN_ADCCLKH_CLKGN) != 0;
    return (tx == dac_is_fast ? fast : slow) / (tx ? 1 : 4);
}

double Chip::sample_rate(bool tx) const {
    const unsigned stages = field(tx ? LMS7_HBI_OVR_TXTSP : LMS7_HBD_OVR_RXTSP);
    return converter_clock(tx) / (stages == no_decimation ? 1 : 2 << stages);
}

// The transmitter's is in the second bank, and the receiver may share it.
double Chip::oscillator(bool tx) const {
    const bool second = tx || field(LMS7_PD_LOCH_T2RBUF, true) == 0;
    const auto &bank = banks[second];
    const double fraction =
        ((bank[oscillator_fraction + 1] & 15) << 16 | bank[oscillator_fraction]) / 0x1p20;
    return reference * (field(LMS7_INT_SDM, second) + 4 + fraction) *
           (1 + field(LMS7_EN_DIV2_DIVPROG, second)) / (2 << field(LMS7_DIV_LOCH, second));
}

// The digital mixer is taken to tune downward, as it does below 30 MHz.
double Chip::frequency(bool tx) const {
    const unsigned word =
        (tx ? tx_mixer_word : rx_mixer_word) + 2 * field(tx ? LMS7_SEL_TX : LMS7_SEL_RX);
    const double cycles = banks[0][word] / 0x1p16 + banks[0][word + 1] / 0x1p32;
    const bool bypassed = field(tx ? LMS7_CMIX_BYP_TXTSP : LMS7_CMIX_BYP_RXTSP) != 0;
    return oscillator(tx) - (bypassed ? 0.0 : cycles * converter_clock(tx));
}

// The filter lies about the oscillator, so the mixer's offset uses up some of it.
double Chip::bandwidth(bool tx) const {
    return std::fmax(0.0,
                     (tx ? tx_bandwidth : rx_bandwidth) - 2.0 * (oscillator(tx) - frequency(tx)));
}

double Chip::gain_db(bool tx) const {
    if (tx) {
        const double loss = field(LMS7_LOSS_MAIN_TXPAD_TRF);
        const double pad = 52.0 - (loss > 10.0 ? 2.0 * loss - 10.0 : loss);
        return pad + 20.0 * std::log10(field(LMS7_CG_IAMP_TBB) / full_current);
    }
    constexpr std::array<double, 4> tia = {0.0, 0.0, 9.0, 12.0};
    const double lna = field(LMS7_G_LNA_RFE);
    return (lna > 9.0 ? lna + 15.0 : 3.0 * (lna - 1.0)) + tia.at(field(LMS7_G_TIA_RFE)) +
           field(LMS7_G_PGA_RBB) - 12.0;
}

unsigned Chip::path(bool tx) const {
    return tx ? field(LMS7_SEL_BAND1_TRF) + 2 * field(LMS7_SEL_BAND2_TRF)
              : field(LMS7_SEL_PATH_RFE);
}

bool Chip::transmitter_on() const {
    return field(LMS7_EN_G_TRF) != 0 && field(LMS7_PD_TXPAD_TRF) == 0;
}
