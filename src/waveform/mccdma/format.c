#include "waveform/mccdma/format.h"

#include <stdlib.h>

// clang-format off
const KeySpec mc_format_keys[] = {
    {.name = "ofdm.guard", .type = KEY_CHOICE, .fallback = "256", .choices = "64|128|192|256",
     .on_air = true, .help = "Samples of guard interval: the longest echo that does no harm."},
    {.name = "spreading.length", .type = KEY_CHOICE, .fallback = "4", .choices = "4|8",
     .on_air = true, .help = "Chips for each symbol, and users in a full group."},
    {.name = "spreading.groups", .type = KEY_CHOICE, .fallback = "3", .choices = "1|2|3|4|6|8",
     .on_air = true, .help = "User groups, each on subcarriers of its own."},
    {.name = "spreading.rotated", .type = KEY_BOOLEAN, .fallback = "yes", .on_air = true,
     .help = "Turn each user's symbols by an angle of its own."},
    {.name = "modulation.alphabet", .type = KEY_CHOICE, .fallback = "4qam",
     .choices = "bpsk|4qam|16qam", .on_air = true, .help = "Symbol alphabet, with Gray mapping."},
    {0},
};
// clang-format on

static unsigned chosen_number(const Settings *settings, const char *name) {
    return (unsigned)strtoul(settings_text(settings, name), NULL, 10);
}

// Bits 0 and 1 give the signs of the two parts, and bits 2 and 3 make them small.
static cf32 constellation_point(unsigned symbol_bits, unsigned label) {
    const float real = label & 1 ? -1.0f : 1.0f;
    const float imaginary = label & 2 ? -1.0f : 1.0f;
    switch (symbol_bits) {
    case 1:
        return real;
    case 2:
        return make_complex(real, imaginary) / sqrtf(2.0f);
    default:
        return make_complex(label & 4 ? real : 3.0f * real,
                            label & 8 ? imaginary : 3.0f * imaginary) /
               sqrtf(10.0f);
    }
}

McFormat mc_format_read(const Settings *settings) {
    const unsigned alphabet = settings_choice(settings, "modulation.alphabet");
    McFormat format = {
        .guard = chosen_number(settings, "ofdm.guard"),
        .length = chosen_number(settings, "spreading.length"),
        .groups = chosen_number(settings, "spreading.groups"),
        .symbol_bits = 1u << alphabet,
    };
    format.symbol_samples = MC_FFT_SIZE + format.guard;
    format.blocks = MC_SUBCARRIERS / (format.length * format.groups);
    format.sent_bits = format.blocks * format.symbol_bits * MC_DATA_SYMBOLS;
    for (unsigned label = 0; label < 1u << format.symbol_bits; label++) {
        format.points[label] = constellation_point(format.symbol_bits, label);
    }
    const unsigned ring_points = 2u << alphabet; // B of equation (1)
    const double step =
        settings_boolean(settings, "spreading.rotated") ? 1.0 / (ring_points * format.length) : 0.0;
    for (unsigned code = 0; code < format.length; code++) {
        format.rotations[code] = phasor(step * (code + 1));
    }
    return format;
}
