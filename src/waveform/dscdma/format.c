#include "waveform/dscdma/format.h"

#include "dsp/random.h"
#include "waveform/dscdma/parts.h"
#include "waveform/dscdma/soft_frame.h"

#define PULSE_CREST 1.6   // by which the pulse may raise the largest chip
#define LARGEST_CREST 3.2 // many users add up to noise, which passes it once in 28000 samples
#define CARRIER_TURN 0.03 // cycles that a carrier error may turn within the estimator's window
#define CLOCK_SLIP 0.3    // samples that a clock error may add up to within a slot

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

const KeySpec ds_receiver_keys[] = {
    {.name = "rake.fingers", .type = KEY_INTEGER, .fallback = "4", .min = 1, .max = DS_MAX_FINGERS,
     .help = "Most paths that are combined."},
    {.name = "rake.reach", .type = KEY_INTEGER, .fallback = "16", .min = 8, .max = 64,
     .help = "Chips that are searched before and after the header's strongest path."},
    {.name = "estimator.window", .type = KEY_INTEGER, .fallback = "10", .min = 1, .max = 4096,
     .help = "Pilot symbols in the centred mean that estimates a path's gain."},
    {.name = "estimator.adaptive", .type = KEY_BOOLEAN, .fallback = "no",
     .help = "Shorten the window, slot by slot, to the length that predicts best."},
    {.name = "estimator.feedback", .type = KEY_BOOLEAN, .fallback = "no",
     .help = "Estimate again every second iteration, with the decoder's symbols as pilots."},
    {0},
};
// clang-format on

static bool read_spreading(DsFormat *format, const Settings *settings, Error *error) {
    const size_t chips = ((size_t)32 << settings_choice(settings, "spreading.length")) - 1;
    format->chips = chips;
    format->symbol_samples = 2 * chips;
    format->symbols = format->code.sent_bits / format->mapper.symbol_bits;
    format->block_symbols = MIN(DS_COHERENT_CHIPS / chips, format->symbols);
    format->roll_off = settings_real(settings, "spreading.roll_off");
    format->pilot_gain = (float)from_db(settings_real(settings, "pilot.gain"));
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

static bool read_receiver(DsFormat *format, const Settings *settings, Error *error) {
    format->max_fingers = settings_unsigned(settings, "rake.fingers");
    format->reach = (size_t)2 * settings_unsigned(settings, "rake.reach");
    format->window = settings_unsigned(settings, "estimator.window");
    format->adaptive = settings_boolean(settings, "estimator.adaptive");
    format->feedback = settings_boolean(settings, "estimator.feedback");
    const bool can_feed_back =
        format->code.type == DS_CODE_TURBO && format->mapper.symbol_bits == 2;
    return !format->feedback || can_feed_back ||
           settings_refuse(settings, "estimator.feedback", error,
                           "needs code.type = turbo and modulation.alphabet = qpsk");
}

static const void *create(Arena *arena, const Settings *settings, WaveformShape *shape,
                          Error *error) {
    DsFormat *format = ARENA_NEW(arena, DsFormat, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    format->mapper = ds_mapper_read(settings);
    if (!ds_code_read(&format->code, arena, settings, format->mapper.symbol_bits, error) ||
        !read_spreading(format, settings, error) || !read_receiver(format, settings, error)) {
        return NULL;
    }
    const size_t coherent_samples =
        MAX(format->window, format->block_symbols) * format->symbol_samples;
    *shape = (WaveformShape){
        .frame_bits = format->code.frame_bits,
        .code_bits = format->code.sent_bits,
        .soft_frame_bytes = ds_soft_frame_bytes(format),
        .slot_samples = ds_slot_samples(format),
        .margin_samples = format->reach + DS_OVERREAD,
        .batch_frames = DS_BATCH_FRAMES,
        .max_users = ds_max_users(format),
        .iterative = format->code.type == DS_CODE_TURBO,
        .samples_per_chip = 2.0,
        .bandwidth = 0.5 + 0.25 * format->roll_off,
        .frequency_tolerance = CARRIER_TURN / (double)coherent_samples,
        .clock_tolerance = CLOCK_SLIP / (double)ds_slot_samples(format),
    };
    return format;
}

// As in the paper, Eb leaves out the pilot.
static SlotPower power(const void *shared, unsigned users) {
    const DsFormat *format = shared;
    const double share = ds_user_power(format, users);
    const double energy = share * (double)(format->symbols * format->symbol_samples);
    const double largest_chip = (sqrtf(format->pilot_gain) + (double)users) * sqrt(share);
    return (SlotPower){energy / (double)format->code.frame_bits,
                       fmin(PULSE_CREST * largest_chip, LARGEST_CREST)};
}

const FormatOperations ds_format_operations = {
    .create = create,
    .power = power,
    .combine = ds_soft_frame_combine,
};

void ds_pilot_signs(const DsFormat *format, const SlotPlan *plan, float *signs) {
    Random random = {random_derive(plan->sequence, plan->active.first)};
    uint64_t draw = 0;
    for (size_t s = 0; s < format->symbols; s++) {
        draw = s % 64 ? draw >> 1 : random_next(&random);
        signs[s] = 1.0f - 2.0f * (float)(draw & 1);
    }
}
