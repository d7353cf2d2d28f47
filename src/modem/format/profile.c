#include "modem/format/profile.h"

#include <string.h>
#include <zlib.h>

#include "base/text.h"
#include "modem/format/burst.h"
#include "modem/format/frame.h"

enum {
    MIN_MIDAMBLE_SAMPLES = 64,
    MIDAMBLE_UNIT = 8, // four chips, after which a midamble's phase is 0 again
};

// Of the transmitter's peaks. A radio's own filters overshoot a little.
#define PEAK_AMPLITUDE 0.9

// clang-format off
const KeySpec profile_keys[] = {
    {.name = "profile.version", .type = KEY_INTEGER, .fallback = "1", .min = 1, .max = 1e6,
     .help = "Version of the file format."},
    {.name = "profile.waveform", .type = KEY_TEXT, .fallback = "",
     .help = "The system. It decides which other keys exist."},
    {.name = "profile.form", .type = KEY_TEXT, .fallback = "paper", .on_air = true, .added = true,
     .help = "`paper`, or a form of the system that the modes use, which has keys of its own."},
    {.name = "profile.air_format", .type = KEY_INTEGER, .fallback = "1", .min = 1, .max = 2,
     .on_air = true, .added = true,
     .help = "2 has a short header, and frames that can be combined when repeated."},
    {.name = "profile.mode", .type = KEY_INTEGER, .fallback = "63", .min = 0, .max = NO_MODE,
     .on_air = true, .added = true,
     .help = "Its rung on the ladder of modes, in air format 2; 63 for none."},
    {.name = "profile.description", .type = KEY_TEXT, .fallback = "",
     .help = "One line for `weft profiles`."},
    {.name = "profile.sample_rate", .type = KEY_REAL, .fallback = "2e6", .min = 1e3, .max = 1e9,
     .unit = "S/s", .help = "Samples a second, unless `--rate` is given."},
    {.name = "profile.working_ebn0", .type = KEY_REAL, .fallback = "10", .min = -10, .max = 60,
     .unit = "dB", .help = "Measured Eb/N0 for 1% frame loss on `awgn,hackrf`. The link starts "
                           "near it and the benchmark runs at it."},
    {.name = "profile.sensitivity", .type = KEY_REAL, .fallback = "0", .min = -10, .max = 60,
     .unit = "dB", .help = "Measured all-in Eb/N0 for 10% frame loss on `awgn,hackrf`, for "
                           "`weft profiles`."},
    {.name = "profile.variant", .type = KEY_INTEGER, .fallback = "0", .min = 0, .max = 7,
     .help = "Sent in the header, to tell apart profiles that differ only in the receiver."},
    {.name = "users.active", .type = KEY_INTEGER, .fallback = "1", .min = 1, .max = MAX_USERS,
     .help = "Users that transmit; `--users` sets it. A receiver learns it from the header."},
    {.name = "burst.chirp", .type = KEY_INTEGER, .fallback = "512", .min = MIN_CHIRP_SAMPLES,
     .max = MAX_CHIRP_SAMPLES, .on_air = true,
     .help = "Samples in a chirp, a power of two. Preamble and header take 15 times this, or 9 "
             "in air format 2; each doubling lets them work 3 dB lower."},
    {.name = "burst.slots", .type = KEY_INTEGER, .fallback = "16", .min = 1, .max = 4096,
     .help = "Slots in a full burst. A slot holds one frame for each user."},
    {.name = "burst.marker", .type = KEY_INTEGER, .fallback = "0", .min = 0, .max = 65536,
     .on_air = true, .help = "The midamble: known samples after each slot, which time and carrier are tracked "
                             "on; a multiple of 8. 0 if the waveform's own pilots serve."},
    {.name = "burst.short", .type = KEY_TEXT, .fallback = "", .on_air = true, .added = true,
     .help = "In air format 2: `section.key=value` for each key that differs in the short frames "
             "of a short message, with spaces between."},
    {.name = "decoder.iterations", .type = KEY_INTEGER, .fallback = "1", .min = 1,
     .max = MAX_ITERATIONS, .help = "Most iterations, for a receiver that iterates."},
    {.name = "decoder.early_stop", .type = KEY_BOOLEAN, .fallback = "yes",
     .help = "Stop iterating on a frame once its CRC holds."},
    {0},
};
// clang-format on

static const Waveform *find_waveform(const Settings *settings, Error *error) {
    char names[128] = "";
    char forms[128] = "";
    for (size_t i = 0; waveform_at(i); i++) {
        const Waveform *waveform = waveform_at(i);
        const char *form = waveform->form ? waveform->form : "paper";
        if (text_same(waveform->name, settings_text(settings, "profile.waveform"))) {
            if (text_same(form, settings_text(settings, "profile.form"))) {
                return waveform;
            }
            text_append(forms, sizeof forms, "%s%s", *forms ? ", " : "", form);
        }
        if (!waveform->form) {
            text_append(names, sizeof names, "%s%s", *names ? ", " : "", waveform->name);
        }
    }
    settings_refuse(settings, *forms ? "profile.form" : "profile.waveform", error,
                    "must be one of %s", *forms ? forms : names);
    return NULL;
}

static bool declare_keys(Profile *self, Settings *settings, Error *error) {
    if (!settings_declare(settings, profile_keys, error)) {
        return false;
    }
    if (settings_unsigned(settings, "profile.version") > PROFILE_FORMAT_VERSION) {
        return settings_refuse(settings, "profile.version", error,
                               "this weft reads profiles up to version %d", PROFILE_FORMAT_VERSION);
    }
    self->waveform = find_waveform(settings, error);
    if (!self->waveform) {
        return false;
    }
    for (const KeySpec *const *table = self->waveform->keys; *table; table++) {
        if (!settings_declare(settings, *table, error)) {
            return false;
        }
    }
    return settings_check_unknown(settings, error);
}

static void read_keys(Profile *self) {
    const Settings *settings = self->settings;
    const char *system = self->waveform->name;
    const uint32_t hash = settings_air_hash(settings) + self->shape.file_hash +
                          (uint32_t)crc32_z(0, (const Bytef *)system, strlen(system));
    self->identity = (hash ^ (hash >> 16)) & 0xFFFF;
    self->variant = settings_unsigned(settings, "profile.variant");
    self->air_format = (AirFormat)settings_unsigned(settings, "profile.air_format");
    self->mode = settings_unsigned(settings, "profile.mode");
    if (self->air_format == AIR_FORMAT_2) {
        self->identity = self->mode << SIGNATURE_BITS | self->identity % (1u << SIGNATURE_BITS);
        self->variant = 0;
    }
    self->description = settings_text(settings, "profile.description");
    self->sample_rate = settings_real(settings, "profile.sample_rate");
    self->working_ebn0 = settings_real(settings, "profile.working_ebn0");
    self->users = settings_unsigned(settings, "users.active");
    self->iterations =
        self->shape.iterative ? settings_unsigned(settings, "decoder.iterations") : 1;
    self->early_stop = settings_boolean(settings, "decoder.early_stop");
    self->frame_bytes = frame_payload_bytes(self->shape.frame_bits);
    self->frame_bytes -= MIN(self->frame_bytes, profile_packet_bytes(self) - self->frame_bytes);
    self->burst_slots = settings_unsigned(settings, "burst.slots");
    self->chirp_samples = settings_unsigned(settings, "burst.chirp");
    self->midamble_samples = settings_unsigned(settings, "burst.marker");
}

static bool check_shape(const Profile *self, Error *error) {
    const WaveformShape *shape = &self->shape;
    if (self->frame_bytes == 0 || shape->frame_bits > MAX_FRAME_BITS) {
        return error_set(
            error, ERROR_INPUT,
            "%s: its keys make a frame of %zu bits; with its CRC a frame holds %d to %d",
            self->name, shape->frame_bits,
            FRAME_CRC_BITS + 8 + (self->air_format == AIR_FORMAT_2 ? 8 * MAC_HEADER_BYTES : 0),
            MAX_FRAME_BITS);
    }
    if (shape->slot_samples > MAX_SLOT_SAMPLES) {
        return error_set(error, ERROR_INPUT,
                         "%s: its keys make a frame last %zu samples, past the limit of %d",
                         self->name, shape->slot_samples, MAX_SLOT_SAMPLES);
    }
    return self->users <= shape->max_users ||
           settings_refuse(self->settings, "users.active", error,
                           "must be an integer from 1 to %u in this profile", shape->max_users);
}

static bool check_burst(const Profile *self, Error *error) {
    if (self->chirp_samples & (self->chirp_samples - 1)) {
        return settings_refuse(self->settings, "burst.chirp", error,
                               "must be a power of two from %d to %d", MIN_CHIRP_SAMPLES,
                               MAX_CHIRP_SAMPLES);
    }
    const bool needs_midamble = self->midamble_samples > 0 || !self->waveform->demodulator->measure;
    if (needs_midamble &&
        (self->midamble_samples < MIN_MIDAMBLE_SAMPLES || self->midamble_samples % MIDAMBLE_UNIT)) {
        return settings_refuse(self->settings, "burst.marker", error,
                               "must be a multiple of %d, at least %d", MIDAMBLE_UNIT,
                               MIN_MIDAMBLE_SAMPLES);
    }
    const size_t most_slots = MAX_BURST_BYTES / (self->frame_bytes * self->users);
    return self->burst_slots <= most_slots ||
           settings_refuse(self->settings, "burst.slots", error,
                           "a burst holds at most %d bytes, which is %zu slots", MAX_BURST_BYTES,
                           most_slots);
}

static bool check_air_format(const Profile *self, Error *error) {
    const Settings *settings = self->settings;
    if (self->air_format == AIR_FORMAT_2) {
        return self->users == 1 ||
               settings_refuse(settings, "users.active", error, "must be 1 in air format 2");
    }
    const char *key = self->mode != NO_MODE ? "profile.mode" : "burst.short";
    return (self->mode == NO_MODE && !*settings_text(settings, "burst.short")) ||
           settings_refuse(settings, key, error, "needs profile.air_format = 2");
}

static Profile *build(Arena *arena, const char *name, Settings *settings,
                      const char *const *overrides, size_t override_count, Error *error) {
    Profile *self = ARENA_NEW(arena, Profile, 1);
    const char *name_copy = arena_copy_text(arena, name);
    if (!settings || !arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Profile){.arena = arena, .name = name_copy, .settings = settings, .long_frames = self};
    for (size_t i = 0; i < override_count; i++) {
        if (!settings_override(settings, overrides[i], error)) {
            return NULL;
        }
    }
    if (!declare_keys(self, settings, error)) {
        return NULL;
    }
    self->format = self->waveform->format->create(arena, settings, &self->shape, error);
    if (!self->format) {
        return NULL;
    }
    read_keys(self);
    if (!check_shape(self, error) || !check_air_format(self, error) || !check_burst(self, error)) {
        return NULL;
    }
    self->working_snr =
        from_db(self->working_ebn0) / profile_slot_power(self, self->users).bit_energy;
    return self;
}

static bool add_short_frames(Profile *self, Error *error) {
    char *changes = arena_copy_text(self->arena, settings_text(self->settings, "burst.short"));
    Settings *settings = settings_copy_given(self->settings, self->arena, error);
    if (!settings) {
        return false;
    }
    const char *overrides[SETTINGS_MAX_KEYS] = {"burst.slots=1"};
    size_t count = 1;
    char *rest = NULL;
    for (char *change = strtok_r(changes, " ", &rest); change && count < COUNT_OF(overrides);
         change = strtok_r(NULL, " ", &rest)) {
        overrides[count++] = change;
    }
    Profile *twin = build(self->arena, self->name, settings, overrides, count, error);
    if (!twin) {
        return error_prefix(error, "%s: with the keys of burst.short", self->name);
    }
    const bool same_preamble =
        twin->air_format == self->air_format && twin->chirp_samples == self->chirp_samples;
    twin->identity = self->identity;
    twin->variant = 1;
    twin->long_frames = self;
    self->short_frames = twin;
    return (same_preamble && twin->frame_bytes < self->frame_bytes) ||
           settings_refuse(self->settings, "burst.short", error,
                           "must make the frames shorter, and leave the preamble as it is");
}

// Without `text`, `name` is a shipped name or a path.
static Profile *load(const char *name, const char *text, const char *const *overrides,
                     size_t override_count, Error *error) {
    Arena *arena = arena_create(error);
    if (!arena) {
        return NULL;
    }
    Settings *settings =
        text ? settings_parse(arena, name, (const unsigned char *)text, strlen(text), error)
             : settings_open(arena, "", "profile", name, error);
    Profile *self = build(arena, name, settings, overrides, override_count, error);
    if (!self || (*settings_text(settings, "burst.short") && !add_short_frames(self, error))) {
        arena_destroy(arena);
        return NULL;
    }
    return self;
}

Profile *profile_open(const char *name_or_path, const char *const *overrides, size_t override_count,
                      Error *error) {
    return load(name_or_path, NULL, overrides, override_count, error);
}

Profile *profile_parse(const char *name, const char *text, const char *const *overrides,
                       size_t override_count, Error *error) {
    return load(name, text, overrides, override_count, error);
}

void profile_close(Profile *profile) {
    arena_destroy(profile ? profile->arena : NULL);
}

static void release_profile(void *profile) {
    profile_close(profile);
}

Profile *profile_open_in(Arena *arena, const char *name_or_path, const char *const *overrides,
                         size_t override_count, Error *error) {
    Profile *profile = profile_open(name_or_path, overrides, override_count, error);
    if (!profile) {
        return NULL;
    }
    arena_defer(arena, release_profile, profile);
    return arena_ok(arena, error) ? profile : NULL;
}

SoftFrame **profile_make_soft_frames(const Profile *profile, Arena *arena, size_t count,
                                     Error *error) {
    const size_t stride = round_up(profile->shape.soft_frame_bytes, ARENA_ALIGNMENT);
    SoftFrame **frames = ARENA_NEW(arena, SoftFrame *, count);
    uint8_t *bytes = arena_allocate(arena, count, stride);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        frames[i] = (SoftFrame *)(bytes + i * stride);
    }
    return frames;
}

LinkBudget profile_budget(const Profile *profile, unsigned users) {
    const SlotPower slot = profile_slot_power(profile, users);
    const double power = pow(PEAK_AMPLITUDE / slot.crest, 2.0);
    const double samples = (double)burst_samples(profile, profile->burst_slots);
    // The gap is silent, and a ramp has 3/8 of full power.
    const double energy = samples - GAP_SAMPLES - 2.0 * RAMP_SAMPLES * 5.0 / 8.0;
    const double payload_bits = 8.0 * (double)(profile->frame_bytes * profile->burst_slots * users);
    return (LinkBudget){.signal_power = power,
                        .bit_energy = power * slot.bit_energy,
                        .overhead_db = to_db(energy / payload_bits / slot.bit_energy),
                        .bits_per_sample = payload_bits / samples};
}

double profile_peak_snr_db(const Profile *profile) {
    if (!settings_given(profile->settings, "profile.sensitivity")) {
        return NAN;
    }
    const LinkBudget budget = profile_budget(profile, profile->users);
    const double ebn0_db =
        settings_real(profile->settings, "profile.sensitivity") - budget.overhead_db;
    return ebn0_db - to_db(budget.bit_energy);
}
