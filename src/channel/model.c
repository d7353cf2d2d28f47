#include "channel/model.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <zlib.h>

#include "base/text.h"
#include "channel/interference.h"

const KeySpec channel_keys[] = {
    {.name = "channel.version",
     .type = KEY_INTEGER,
     .fallback = "1",
     .min = 1,
     .max = 1e6,
     .help = "of this file format"},
    {.name = "channel.description", .type = KEY_TEXT, .fallback = "", .help = "one line"},
    {.name = "amplifier.backoff",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -20,
     .max = 40,
     .unit = "dB",
     .help = "saturation level over the mean input power"},
    {.name = "amplifier.smoothness",
     .type = KEY_REAL,
     .fallback = "2",
     .min = 0.5,
     .max = 10,
     .help = "Rapp's p; a larger one has a sharper knee"},
    {.name = "paths.delays",
     .type = KEY_LIST,
     .fallback = "0",
     .min = 0,
     .max = 65536,
     .help = "one for each path; fractions are allowed"},
    {.name = "paths.delay_unit",
     .type = KEY_CHOICE,
     .fallback = "samples",
     .choices = "samples|chips|microseconds",
     .help = "of the delays"},
    {.name = "paths.powers",
     .type = KEY_LIST,
     .fallback = "0",
     .min = -100,
     .max = 100,
     .help = "relative mean powers in dB; their sum is scaled to 1"},
    {.name = "paths.phases",
     .type = KEY_LIST,
     .fallback = "0",
     .min = -360,
     .max = 360,
     .help = "in degrees, of paths that do not fade"},
    {.name = "paths.fading",
     .type = KEY_BOOLEAN,
     .fallback = "no",
     .help = "each path fades, with the Jakes spectrum"},
    {.name = "paths.rice_factors",
     .type = KEY_LIST,
     .fallback = "0",
     .min = 0,
     .max = 1e6,
     .help = "direct over scattered power, as a ratio; 0 is Rayleigh"},
    {.name = "paths.doppler",
     .type = KEY_LIST,
     .fallback = "0",
     .min = 0,
     .max = 1e6,
     .help = "largest Doppler shift"},
    {.name = "paths.doppler_unit",
     .type = KEY_CHOICE,
     .fallback = "per-sample",
     .choices = "per-sample|per-chip|hertz",
     .help = "of the Doppler shifts"},
    {.name = "paths.per_user",
     .type = KEY_BOOLEAN,
     .fallback = "no",
     .help = "each user fades by itself, where the waveform allows"},
    {.name = "orbit.doppler",
     .type = KEY_REAL,
     .fallback = "10000",
     .min = 1,
     .max = 1e7,
     .unit = "Hz",
     .help = "shift of a satellite's carrier when it is far away"},
    {.name = "orbit.doppler_rate",
     .type = KEY_REAL,
     .fallback = "156",
     .min = 0,
     .max = 1e6,
     .unit = "Hz/s",
     .help = "at which that shift falls at the closest approach, where a run starts"},
    {.name = "radio.carrier_offset",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -0.5,
     .max = 0.5,
     .help = "as a fraction of the sample rate"},
    {.name = "radio.drift",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -1e6,
     .max = 1e6,
     .unit = "Hz/s",
     .help = "of the carrier offset"},
    {.name = "radio.drift_time",
     .type = KEY_REAL,
     .fallback = "60",
     .min = 0,
     .max = 1e9,
     .unit = "s",
     .help = "for which the drift is steady; it then dies away, as a crystal's does once warm"},
    {.name = "radio.line_width",
     .type = KEY_REAL,
     .fallback = "0",
     .min = 0,
     .max = 1e5,
     .unit = "Hz",
     .help = "of the carrier, from a random walk of its phase"},
    {.name = "radio.clock_offset",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -CHANNEL_MAX_CLOCK_PPM,
     .max = CHANNEL_MAX_CLOCK_PPM,
     .unit = "ppm",
     .help = "positive when the transmitter's sample clock is the faster"},
    {.name = "radio.phase_noise",
     .type = KEY_REAL,
     .fallback = "0",
     .min = 0,
     .max = 20,
     .help = "rms, in degrees"},
    {.name = "radio.phase_noise_corner",
     .type = KEY_REAL,
     .fallback = "0.001",
     .min = 1e-7,
     .max = 0.005,
     .help = "3 dB width of its spectrum, as a fraction of the sample rate"},
    {.name = "radio.iq_gain",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -6,
     .max = 6,
     .unit = "dB",
     .help = "gain of Q over that of I"},
    {.name = "radio.iq_phase",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -45,
     .max = 45,
     .help = "error of the right angle between I and Q, in degrees"},
    {.name = "radio.dc",
     .type = KEY_REAL,
     .fallback = "-200",
     .min = -200,
     .max = 40,
     .unit = "dB",
     .help = "DC spike over signal plus noise"},
    {.name = "radio.bits",
     .type = KEY_INTEGER,
     .fallback = "0",
     .min = 0,
     .max = 16,
     .help = "of the converter; 0 for none"},
    {.name = "radio.level",
     .type = KEY_REAL,
     .fallback = "-15",
     .min = -80,
     .max = 20,
     .unit = "dB",
     .help = "signal plus noise over the converter's full scale"},
    {.name = "interference.frequency_unit",
     .type = KEY_CHOICE,
     .fallback = "per-sample",
     .choices = "per-sample|hertz",
     .added = true,
     .help = "of this file's interferers' frequencies and width"},
    {.name = "interference.period",
     .type = KEY_REAL,
     .fallback = "0",
     .min = 0,
     .max = 3600,
     .unit = "s",
     .added = true,
     .help = "in which each of them comes and goes; 0 for steady"},
    {.name = "interference.duty",
     .type = KEY_REAL,
     .fallback = "0.5",
     .min = 0,
     .max = 1,
     .added = true,
     .help = "the share of a period for which it is on"},
    {.name = "tones.frequencies",
     .type = KEY_LIST,
     .fallback = "0.1",
     .min = -1e9,
     .max = 1e9,
     .added = true,
     .help = "from the centre of the band"},
    {.name = "tones.levels",
     .type = KEY_LIST,
     .fallback = "0",
     .min = -60,
     .max = 100,
     .added = true,
     .help = "in dB over the signal"},
    {.name = "tones.drifts",
     .type = KEY_LIST,
     .fallback = "0",
     .min = -1e9,
     .max = 1e9,
     .added = true,
     .help = "in Hz/s"},
    {.name = "fm.frequency",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -1e9,
     .max = 1e9,
     .added = true,
     .help = "from the centre of the band"},
    {.name = "fm.level",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -60,
     .max = 100,
     .unit = "dB",
     .added = true,
     .help = "over the signal"},
    {.name = "fm.deviation",
     .type = KEY_REAL,
     .fallback = "2500",
     .min = 0,
     .max = 1e6,
     .unit = "Hz",
     .added = true,
     .help = "at the voice's peaks"},
    {.name = "neighbour.frequency",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -1e9,
     .max = 1e9,
     .added = true,
     .help = "from the centre of the band"},
    {.name = "neighbour.level",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -60,
     .max = 100,
     .unit = "dB",
     .added = true,
     .help = "over the signal"},
    {.name = "neighbour.width",
     .type = KEY_REAL,
     .fallback = "0.1",
     .min = 1e-5,
     .max = 1e9,
     .added = true,
     .help = "of its noise-like spectrum"},
    {.name = "clicks.level",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -60,
     .max = 100,
     .unit = "dB",
     .added = true,
     .help = "over signal plus noise"},
    {.name = "clicks.length",
     .type = KEY_REAL,
     .fallback = "20",
     .min = 0.001,
     .max = 1e6,
     .added = true,
     .help = "in microseconds"},
    {.name = "clicks.share",
     .type = KEY_REAL,
     .fallback = "0.01",
     .min = 1e-6,
     .max = 0.5,
     .added = true,
     .help = "of the time"},
    {.name = "recording.file",
     .type = KEY_TEXT,
     .fallback = "",
     .added = true,
     .help = "an IQ file, played over and over"},
    {.name = "recording.frequency",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -1e9,
     .max = 1e9,
     .added = true,
     .help = "from the centre of the band"},
    {.name = "recording.level",
     .type = KEY_REAL,
     .fallback = "0",
     .min = -60,
     .max = 100,
     .unit = "dB",
     .added = true,
     .help = "its mean power over the signal"},
    {.name = "recording.rate",
     .type = KEY_REAL,
     .fallback = "0",
     .min = 0,
     .max = 1e9,
     .unit = "Hz",
     .added = true,
     .help = "in place of the file's; without either, the link's"},
    {0},
};

// The first key of `section` ("paths.") that the file gives, or NULL.
static const char *given_key(const Settings *file, const char *section) {
    for (const KeySpec *key = channel_keys; key->name; key++) {
        if (strncasecmp(key->name, section, strlen(section)) == 0 &&
            settings_given(file, key->name)) {
            return key->name;
        }
    }
    return NULL;
}

static bool take_section(const Settings **owner, const Settings *file, const char *section,
                         Error *error) {
    const char *key = given_key(file, section);
    if (key && *owner) {
        return settings_refuse(file, key, error, "an earlier channel in the list has [%.*s] too",
                               (int)strlen(section) - 1, section);
    }
    *owner = key ? file : *owner;
    return true;
}

static bool check_paths(const Settings *file, Error *error) {
    static const char *const lists[] = {"paths.powers", "paths.phases", "paths.rice_factors",
                                        "paths.doppler"};
    const double *values = NULL;
    const size_t paths = settings_list(file, "paths.delays", &values);
    if (paths == 0 || paths > CHANNEL_MAX_PATHS) {
        return settings_refuse(file, "paths.delays", error, "must hold 1 to %d delays",
                               CHANNEL_MAX_PATHS);
    }
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        const size_t count = settings_list(file, lists[i], &values);
        if (count != 1 && count != paths) {
            return settings_refuse(file, lists[i], error,
                                   "must hold one number, or one for each of the %zu paths.delays",
                                   paths);
        }
    }
    static const char *const fading_keys[] = {"paths.rice_factors", "paths.doppler"};
    for (size_t i = 0; i < COUNT_OF(fading_keys); i++) {
        if (settings_given(file, fading_keys[i]) && !settings_boolean(file, "paths.fading")) {
            return settings_refuse(file, fading_keys[i], error, "needs paths.fading = yes");
        }
    }
    return true;
}

static bool open_file(ChannelModel *self, Settings **files, Arena *arena, const char *name,
                      Error *error) {
    Settings *file = settings_open(arena, "channels", "channel", name, error);
    if (!file || !settings_declare(file, channel_keys, error)) {
        return false;
    }
    files[self->file_count] = file;
    self->files[self->file_count++] = file;
    return settings_unsigned(file, "channel.version") <= CHANNEL_FORMAT_VERSION ||
           settings_refuse(file, "channel.version", error,
                           "needs a newer weft; this one reads version %d", CHANNEL_FORMAT_VERSION);
}

static bool override_key(const ChannelModel *self, Settings *const *files, const char *assignment,
                         Error *error) {
    char section[32];
    snprintf(section, sizeof section, "%.*s.", (int)strcspn(assignment, "."), assignment);
    const bool of_interferers = text_same(section, "interference.");
    size_t owner = 0;
    for (size_t i = self->file_count; i-- > 0;) {
        if (given_key(files[i], section) || (of_interferers && interference_in(files[i]))) {
            owner = i;
        }
    }
    return settings_override(files[owner], assignment, error) &&
           settings_declare(files[owner], channel_keys, error);
}

static bool check_file(ChannelModel *self, Arena *arena, size_t index, Error *error) {
    const Settings *file = self->files[index];
    self->has_interference |= interference_in(file);
    return settings_check_unknown(file, error) && check_paths(file, error) &&
           interference_read(arena, file, &self->recordings[index], error) &&
           take_section(&self->amplifier, file, "amplifier.", error) &&
           take_section(&self->paths, file, "paths.", error) &&
           take_section(&self->orbit, file, "orbit.", error) &&
           take_section(&self->radio, file, "radio.", error);
}

static bool read_items(ChannelModel *self, Arena *arena, const char *names, Error *error) {
    Settings *files[CHANNEL_MAX_FILES];
    char *rest = arena_copy_text(arena, names);
    bool ok = arena_ok(arena, error);
    while (ok && rest) {
        const char *item = text_trim(strsep(&rest, ","));
        if (self->file_count > 0 && strchr(item, '=') && channel_owns_key(item)) {
            ok = override_key(self, files, item, error);
        } else if (*item && self->file_count < CHANNEL_MAX_FILES) {
            ok = open_file(self, files, arena, item, error);
        } else {
            ok =
                error_set(error, ERROR_INPUT, "channel '%s': expected 1 to %d names between commas",
                          names, CHANNEL_MAX_FILES);
        }
    }
    return ok;
}

ChannelModel *channel_model_open(Arena *arena, const char *names, Error *error) {
    ChannelModel *self = ARENA_NEW(arena, ChannelModel, 1);
    if (!arena_ok(arena, error) || !read_items(self, arena, names, error)) {
        return NULL;
    }
    for (size_t i = 0; i < self->file_count; i++) {
        if (!check_file(self, arena, i, error)) {
            return NULL;
        }
    }
    if (self->amplifier && self->paths && settings_boolean(self->paths, "paths.per_user")) {
        settings_refuse(self->paths, "paths.per_user", error,
                        "users that fade apart cannot share one [amplifier]");
        return NULL;
    }
    return self;
}

bool channel_owns_key(const char *key) {
    key += strspn(key, " ");
    for (const KeySpec *own = channel_keys; own->name; own++) {
        if (strncasecmp(own->name, key, strcspn(own->name, ".") + 1) == 0) {
            return true;
        }
    }
    return false;
}

// A list's numbers may as well stand between spaces, so commas are left to part the items.
const char *channel_names_with(Arena *arena, const char *names, const char *assignment,
                               Error *error) {
    const size_t size = strlen(names) + strlen(assignment) + 2;
    char *joined = ARENA_NEW(arena, char, size);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    snprintf(joined, size, "%s,%s", names, assignment);
    for (char *comma = joined + strlen(names); (comma = strchr(comma + 1, ','));) {
        if (comma[1] != ' ') {
            error_set(error, ERROR_INPUT,
                      "--set %s: the comma is ambiguous; write decimals with a point, and put a "
                      "space between numbers",
                      assignment);
            return NULL;
        }
        *comma = ' ';
    }
    if (!strchr(assignment, '=')) {
        error_set(error, ERROR_INPUT, "--set %s: expected section.key=value", assignment);
        return NULL;
    }
    return joined;
}

uint32_t channel_model_file_hash(const ChannelModel *model) {
    uLong hash = 0;
    for (const Clip *clip = model->recordings; clip < model->recordings + model->file_count;
         clip++) {
        if (clip->count > 0) {
            hash = crc32_z(hash, (const Bytef *)clip->samples, clip->count * sizeof(cf32));
            hash = crc32_z(hash, (const Bytef *)&clip->sample_rate, sizeof clip->sample_rate);
        }
    }
    return (uint32_t)hash;
}

const Settings *channel_model_settings(const ChannelModel *model, size_t index) {
    return index < model->file_count ? model->files[index] : NULL;
}

bool channel_model_is_white(const ChannelModel *model) {
    return !model->amplifier && !model->paths && !model->has_interference;
}
