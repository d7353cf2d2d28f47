// From the keys of channel files to interferers, and their sum. It is made a whole block at a time,
// so it does not depend on how the stream is cut.
#include "channel/interference.h"

#include <string.h>

#include "channel/interferer.h"

enum {
    MAX_TONES = 16,
    MAX_SOURCES = CHANNEL_MAX_FILES * (MAX_TONES + 4) + CHANNEL_EXTRA_INTERFERERS,
};

typedef struct Source {
    Interferer interferer;
    double level; // over the signal's power; for clicks, over that of signal and noise
} Source;

struct Interference {
    Source sources[MAX_SOURCES]; // the model's, and then the extra ones
    size_t model_count, active_count;
    double sample_rate, signal_power, noise_power;
    Gaussian *noise;
    cf32 block[CHANNEL_BLOCK];
    size_t used; // of the block
};

// The key that switches an interferer on, and the others of its section.
typedef struct Section {
    const char *switch_key;
    const char *others[4];
} Section;

static const Section sections[] = {
    {"tones.levels", {"tones.frequencies", "tones.drifts"}},
    {"fm.level", {"fm.frequency", "fm.deviation"}},
    {"neighbour.level", {"neighbour.frequency", "neighbour.width"}},
    {"clicks.level", {"clicks.length", "clicks.share"}},
    {"recording.file", {"recording.level", "recording.frequency", "recording.rate"}},
};

bool interference_in(const Settings *file) {
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        if (settings_given(file, sections[i].switch_key)) {
            return true;
        }
    }
    return false;
}

static bool check_sections(const Settings *file, Error *error) {
    for (const Section *section = sections; section < sections + COUNT_OF(sections); section++) {
        for (const char *const *key = section->others; *key; key++) {
            if (settings_given(file, *key) && !settings_given(file, section->switch_key)) {
                return settings_refuse(file, *key, error, "needs %s", section->switch_key);
            }
        }
    }
    return true;
}

static bool check_tones(const Settings *file, Error *error) {
    static const char *const lists[] = {"tones.levels", "tones.drifts"};
    const double *values = NULL;
    const size_t tones = settings_list(file, "tones.frequencies", &values);
    if (tones == 0 || tones > MAX_TONES) {
        return settings_refuse(file, "tones.frequencies", error, "must hold 1 to %d frequencies",
                               MAX_TONES);
    }
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        const size_t count = settings_list(file, lists[i], &values);
        if (count != 1 && count != tones) {
            return settings_refuse(
                file, lists[i], error,
                "must hold one number, or one for each of the %zu tones.frequencies", tones);
        }
    }
    return true;
}

bool interference_read(Arena *arena, const Settings *file, Clip *recording, Error *error) {
    if (!check_sections(file, error) || !check_tones(file, error)) {
        return false;
    }
    if (!settings_given(file, "recording.file")) {
        return true;
    }
    const char *path = settings_path(file, arena, "recording.file");
    if (!arena_ok(arena, error)) {
        return false;
    }
    if (strcmp(path, "-") == 0) {
        return settings_refuse(file, "recording.file", error, "must name a file");
    }
    Error cause;
    return clip_read(arena, path, settings_real(file, "recording.rate"), recording, &cause) ||
           settings_refuse(file, "recording.file", error, "%s", cause.message);
}

static InterfererSetup *add_source(Interference *self, InterfererKind kind, double level_db) {
    Source *source = &self->sources[self->active_count++];
    source->level = from_db(level_db);
    source->interferer.setup = (InterfererSetup){.kind = kind, .sample_rate = self->sample_rate};
    return &source->interferer.setup;
}

// `*cycles` is `value`, one of `key`'s, in cycles a sample.
static bool read_frequency(const Interference *self, const Settings *file, const char *key,
                           double value, double *cycles, Error *error) {
    const bool in_hertz = settings_choice(file, "interference.frequency_unit") == 1;
    *cycles = in_hertz ? value / self->sample_rate : value;
    return fabs(*cycles) <= 0.5 ||
           settings_refuse(file, key, error, "is over half the sample rate%s",
                           in_hertz ? "" : "; for hertz, set interference.frequency_unit = hertz");
}

static bool read_key(const Interference *self, const Settings *file, const char *key,
                     double *cycles, Error *error) {
    return read_frequency(self, file, key, settings_real(file, key), cycles, error);
}

static bool add_tones(Interference *self, const Settings *file, Error *error) {
    const double *frequencies = NULL;
    const double *levels = NULL;
    const double *drifts = NULL;
    const size_t count = settings_list(file, "tones.frequencies", &frequencies);
    const size_t level_count = settings_list(file, "tones.levels", &levels);
    const size_t drift_count = settings_list(file, "tones.drifts", &drifts);
    for (size_t i = 0; i < count; i++) {
        InterfererSetup *tone = add_source(self, INTERFERER_CARRIER, levels[i % level_count]);
        tone->drift = drifts[i % drift_count] / (self->sample_rate * self->sample_rate);
        if (!read_frequency(self, file, "tones.frequencies", frequencies[i], &tone->frequency,
                            error)) {
            return false;
        }
    }
    return true;
}

static bool add_fm(Interference *self, const Settings *file, Error *error) {
    InterfererSetup *fm = add_source(self, INTERFERER_CARRIER, settings_real(file, "fm.level"));
    fm->deviation = settings_real(file, "fm.deviation") / self->sample_rate;
    return read_key(self, file, "fm.frequency", &fm->frequency, error);
}

static bool add_neighbour(Interference *self, Arena *arena, const Settings *file, Error *error) {
    InterfererSetup *neighbour =
        add_source(self, INTERFERER_CLIP, settings_real(file, "neighbour.level"));
    double width = settings_real(file, "neighbour.width");
    return (!settings_given(file, "neighbour.width") ||
            read_key(self, file, "neighbour.width", &width, error)) &&
           read_key(self, file, "neighbour.frequency", &neighbour->frequency, error) &&
           clip_of_noise(arena, width, &neighbour->clip, error);
}

static void add_clicks(Interference *self, double level_db, double microseconds, double share) {
    InterfererSetup *clicks = add_source(self, INTERFERER_CLICKS, level_db);
    clicks->click_samples = fmax(1e-6 * microseconds * self->sample_rate, 1.0);
    clicks->click_share = share;
}

static bool add_recording(Interference *self, Arena *arena, const Settings *file, const Clip *clip,
                          Error *error) {
    InterfererSetup *recording =
        add_source(self, INTERFERER_CLIP, settings_real(file, "recording.level"));
    return read_key(self, file, "recording.frequency", &recording->frequency, error) &&
           clip_resample(arena, clip, self->sample_rate, &recording->clip, error);
}

static bool add_file(Interference *self, Arena *arena, const Settings *file, const Clip *clip,
                     Error *error) {
    const size_t first = self->active_count;
    if (settings_given(file, "clicks.level")) {
        add_clicks(self, settings_real(file, "clicks.level"), settings_real(file, "clicks.length"),
                   settings_real(file, "clicks.share"));
    }
    const bool ok =
        (!settings_given(file, "tones.levels") || add_tones(self, file, error)) &&
        (!settings_given(file, "fm.level") || add_fm(self, file, error)) &&
        (!settings_given(file, "neighbour.level") || add_neighbour(self, arena, file, error)) &&
        (!clip->samples || add_recording(self, arena, file, clip, error));
    const double period = settings_real(file, "interference.period") * self->sample_rate;
    for (size_t i = first; i < self->active_count; i++) {
        self->sources[i].interferer.setup.period = period > 0.0 ? fmax(period, 1.0) : 0.0;
        self->sources[i].interferer.setup.duty = settings_real(file, "interference.duty");
    }
    return ok;
}

// Strong enough to stop a receiver without a front end, and weak enough for an 8-bit radio.
static void add_extras(Interference *self) {
    add_source(self, INTERFERER_CARRIER, 20.0)->frequency = 0.14;
    InterfererSetup *fm = add_source(self, INTERFERER_CARRIER, 15.0);
    fm->frequency = -0.07;
    fm->deviation = fmin(2500.0 / self->sample_rate, 0.0025);
    add_clicks(self, 25.0, fmin(20.0, 400e6 / self->sample_rate), 0.01);
}

Interference *interference_create(Arena *arena, const ChannelSetup *setup, Error *error) {
    Interference *self = ARENA_NEW(arena, Interference, 1);
    Gaussian *noise = gaussian_create(arena, 0, error);
    if (!noise) {
        return NULL;
    }
    self->noise = noise;
    self->sample_rate = setup->sample_rate;
    const ChannelModel *model = setup->model;
    for (size_t i = 0; i < model->file_count; i++) {
        if (!add_file(self, arena, model->files[i], &model->recordings[i], error)) {
            return NULL;
        }
    }
    self->model_count = self->active_count;
    add_extras(self);
    interference_set_extras(self, 0);
    return self;
}

void interference_restart(Interference *self, uint64_t seed) {
    gaussian_seed(self->noise, seed);
    for (size_t i = 0; i < self->model_count + CHANNEL_EXTRA_INTERFERERS; i++) {
        interferer_restart(&self->sources[i].interferer, random_derive(seed, i));
    }
    self->used = CHANNEL_BLOCK;
}

void interference_set_powers(Interference *self, double signal_power, double noise_power) {
    self->signal_power = signal_power;
    self->noise_power = noise_power;
}

void interference_set_extras(Interference *self, unsigned count) {
    self->active_count = self->model_count + MIN(count, (unsigned)CHANNEL_EXTRA_INTERFERERS);
}

static bool is_clicks(const Source *source) {
    return source->interferer.setup.kind == INTERFERER_CLICKS;
}

static double power_while_on(const Interference *self, const Source *source) {
    return source->level * (self->signal_power + (is_clicks(source) ? self->noise_power : 0.0));
}

double interference_power(const Interference *self) {
    double power = 0.0;
    for (const Source *source = self->sources; source < self->sources + self->active_count;
         source++) {
        const double share = is_clicks(source) ? source->interferer.setup.click_share : 1.0;
        power += share * power_while_on(self, source);
    }
    return power;
}

static void make_block(Interference *self) {
    memset(self->block, 0, sizeof self->block);
    for (Source *source = self->sources; source < self->sources + self->active_count; source++) {
        interferer_add(&source->interferer, self->block, (float)sqrt(power_while_on(self, source)),
                       self->noise);
    }
    self->used = 0;
}

void interference_add(Interference *self, cf32 *samples, size_t count) {
    for (size_t done = 0; self->active_count > 0 && done < count;) {
        if (self->used == CHANNEL_BLOCK) {
            make_block(self);
        }
        const size_t piece = MIN(count - done, CHANNEL_BLOCK - self->used);
        for (size_t n = 0; n < piece; n++) {
            samples[done + n] += self->block[self->used + n];
        }
        self->used += piece;
        done += piece;
    }
}
