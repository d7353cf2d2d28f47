// The keys, and all that follows from them. Code k = 1 … L is turned by u = exp(j·2π·k/(B·L)),
// equation (1).
#include "waveform/mccdma/format.h"

#include <stdlib.h>
#include <string.h>

#include "waveform/mccdma/code.h"
#include "waveform/mccdma/mccdma.h"
#include "waveform/mccdma/pilot_estimator.h"
#include "waveform/mccdma/soft_frame.h"
#include "waveform/mccdma/wiener.h"

#define CREST 3.2 // one sample in 28000 is larger
#define PAPER_DOPPLER 0.01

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

const KeySpec mc_receiver_keys[] = {
    {.name = "detector.type", .type = KEY_CHOICE, .fallback = "mlsse",
     .choices = "mmse|mlsse|mlsse-exact",
     .help = "mlsse keeps the largest term of each sum; mlsse-exact adds them all."},
    {.name = "estimator.design", .type = KEY_CHOICE, .fallback = "robust",
     .choices = "robust|matched", .acts_if_named = true,
     .help = "The Wiener filter expects echoes across the whole guard, or where it sees them."},
    {.name = "estimator.taps", .type = KEY_INTEGER, .fallback = "16", .min = 1,
     .max = WIENER_MAX_TAPS, .help = "Pilots that the Wiener filter takes across frequency."},
    {.name = "estimator.doppler", .type = KEY_REAL, .fallback = "0.01", .min = 0.001, .max = 0.03,
     .help = "Without tracking: the largest Doppler shift that it expects, over the subcarrier "
             "spacing."},
    {.name = "estimator.tracking", .type = KEY_CHOICE, .fallback = "auto", .choices = "auto|on|off",
     .added = true,
     .help = "Follow the Doppler shift that is measured, by decisions if need be. `off` is the "
             "paper's fixed filter. `auto` is off if the profile names the `robust` design or "
             "changes `estimator.doppler`."},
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

static McFormat read_layout(const Settings *settings) {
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

static bool check_load(const McFormat *format, const Settings *settings, Error *error) {
    const unsigned users =
        MIN(settings_unsigned(settings, "users.active"), format->length * format->groups);
    const unsigned sharing = mc_codes(format, 0, (UserRange){0, users}).count;
    if (format->detector == MC_MMSE || sharing * format->symbol_bits <= MC_MAX_HYPOTHESIS_BITS) {
        return true;
    }
    return settings_refuse(
        settings, "detector.type", error,
        "%u users of %s in a group make 2^%u hypotheses, and MLSSE covers 65536; "
        "set detector.type=mmse, or users.active to %u or fewer",
        sharing, settings_text(settings, "modulation.alphabet"), sharing * format->symbol_bits,
        MC_MAX_HYPOTHESIS_BITS / format->symbol_bits * format->groups);
}

static bool wants_tracking(const Settings *settings) {
    const char *choice = settings_text(settings, "estimator.tracking");
    const bool names_robust = settings_given(settings, "estimator.design") &&
                              settings_choice(settings, "estimator.design") == 0;
    const bool names_doppler = settings_real(settings, "estimator.doppler") != PAPER_DOPPLER;
    return strcmp(choice, "auto") == 0 ? !names_robust && !names_doppler
                                       : strcmp(choice, "on") == 0;
}

static void read_receiver(McFormat *format, const Settings *settings) {
    format->detector = (McDetectorKind)settings_choice(settings, "detector.type");
    format->iterative = settings_unsigned(settings, "decoder.iterations") > 1 &&
                        format->detector != MC_MMSE && format->code.puncturing;
    format->wiener = (McWienerSettings){
        .matched = settings_choice(settings, "estimator.design") == 1,
        .taps = settings_unsigned(settings, "estimator.taps"),
        .tracking = wants_tracking(settings),
        .doppler = settings_real(settings, "estimator.doppler"),
    };
}

static WaveformShape shape_of(const McFormat *format) {
    return (WaveformShape){
        .frame_bits = format->code.frame_bits,
        .code_bits = format->sent_bits,
        .soft_frame_bytes = mc_soft_frame_bytes(format),
        .slot_samples = MC_SLOT_SYMBOLS * format->symbol_samples,
        .margin_samples = MC_REACH,
        .batch_frames = mc_batch_frames(format),
        .max_users = format->length * format->groups,
        .iterative = format->iterative,
        .samples_per_chip = 1.0,
        .bandwidth = (double)MC_SUBCARRIERS / MC_FFT_SIZE,
        // The estimator follows a carrier error, but this one leaks -35 dB into other subcarriers.
        // This clock error turns the band's edge by a fifth of the expected Doppler shift.
        .frequency_tolerance = 1e-5,
        .clock_tolerance = 5e-6,
    };
}

static const void *create(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error) {
    McFormat *format = ARENA_NEW(arena, McFormat, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *format = read_layout(settings);
    if (!mc_code_read(&format->code, arena, settings, format->sent_bits, error)) {
        return NULL;
    }
    read_receiver(format, settings);
    if (!check_load(format, settings, error)) {
        return NULL;
    }
    format->ofdm = mc_ofdm_create(arena, format, error);
    format->pilot_estimator = mc_pilot_estimator_create(arena, format, error);
    *shape = shape_of(format);
    return arena_ok(arena, error) ? format : NULL;
}

// As in the paper, Eb leaves out the pilots and the guard.
static SlotPower power(const void *instance, unsigned users) {
    const McFormat *format = instance;
    const double energy = (double)MC_DATA_SYMBOLS * MC_FFT_SIZE / users;
    return (SlotPower){energy / (double)format->code.frame_bits, CREST};
}

const FormatOperations mc_format_operations = {
    .create = create,
    .power = power,
    .combine = mc_soft_frame_combine,
};
