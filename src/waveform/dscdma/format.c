#include "waveform/dscdma/format.h"

#include "dsp/random.h"

// clang-format off
const KeySpec ds_format_keys[] = {
    {.name = "spreading.length", .type = KEY_CHOICE, .fallback = "63", .choices = "31|63|127",
     .on_air = true, .help = "Chips of a Gold code and of a symbol; for 16, 32 or 64 users."},
    {.name = "spreading.roll_off", .type = KEY_REAL, .fallback = "0.35", .min = 0.2, .max = 0.55,
     .on_air = true, .help = "Excess bandwidth of the root-raised-cosine chips."},
    {.name = "pilot.gain", .type = KEY_REAL, .fallback = "6", .min = -15, .max = 20, .unit = "dB",
     .on_air = true, .help = "The pilot's power over one user's."},
    {0},
};
// clang-format on

bool ds_format_read(DsFormat *format, const Settings *settings, size_t symbols, Error *error) {
    const size_t chips = ((size_t)32 << settings_choice(settings, "spreading.length")) - 1;
    *format = (DsFormat){
        .chips = chips,
        .symbol_samples = 2 * chips,
        .symbols = symbols,
        .block_symbols = MIN(DS_COHERENT_CHIPS / chips, symbols),
        .roll_off = settings_real(settings, "spreading.roll_off"),
        .pilot_gain = (float)from_db(settings_real(settings, "pilot.gain")),
    };
    if (ds_slot_samples(format) > MAX_SLOT_SAMPLES) {
        return settings_refuse(settings, "code.length", error,
                               "with spreading.length = %zu a frame lasts %zu samples, past the "
                               "limit of %d",
                               chips, ds_slot_samples(format), MAX_SLOT_SAMPLES);
    }
    return settings_unsigned(settings, "users.active") <= ds_max_users(format) ||
           settings_refuse(settings, "users.active", error,
                           "spreading.length = %zu has codes for only %u users", chips,
                           ds_max_users(format));
}

void ds_pilot_signs(const DsFormat *format, const SlotPlan *plan, float *signs) {
    Random random = {random_derive(plan->sequence, plan->active.first)};
    uint64_t draw = 0;
    for (size_t s = 0; s < format->symbols; s++) {
        draw = s % 64 ? draw >> 1 : random_next(&random);
        signs[s] = 1.0f - 2.0f * (float)(draw & 1);
    }
}
