#include "lab/experiment.h"

#include <string.h>

static const KeySpec experiment_keys[] = {
    {.name = "channel", .type = KEY_TEXT, .fallback = "awgn"},
    {.name = "sync", .type = KEY_CHOICE, .fallback = "ideal", .choices = SYNC_CHOICES},
    {.name = "csi", .type = KEY_CHOICE, .fallback = "known", .choices = CSI_CHOICES},
    {.name = "shortcut", .type = KEY_BOOLEAN, .fallback = "yes"},
    {.name = "user", .type = KEY_INTEGER, .fallback = "-1", .min = ALL_USERS, .max = MAX_USERS - 1},
    {.name = "rate", .type = KEY_REAL, .fallback = "2M", .min = 1e3, .max = 1e9, .unit = "Hz"},
    {.name = "cfo", .type = KEY_REAL, .fallback = "0", .min = -1e9, .max = 1e9, .unit = "Hz"},
    {.name = "sco", .type = KEY_REAL, .fallback = "0", .min = -1e3, .max = 1e3, .unit = "ppm"},
    {.name = "seed", .type = KEY_INTEGER, .fallback = "1", .min = 0, .max = 1e15},
    {0},
};

Experiment experiment_default(const Profile *profile, const ChannelModel *channel) {
    return (Experiment){.profile = profile,
                        .channel = channel,
                        .channel_names = "",
                        .user = ALL_USERS,
                        .sample_rate = profile->sample_rate,
                        .carrier_offset = NAN,
                        .clock_ppm = NAN,
                        .ebn0_db = profile->working_ebn0,
                        .seed = 1};
}

// Cuts the next word off `*rest`, without its quotes. It is empty at the end.
static char *next_word(char **rest) {
    char *word = *rest + strspn(*rest, " \t");
    char *in = word;
    char *out = word;
    for (bool quoted = false; *in && (quoted || !strchr(" \t", *in)); in++) {
        if (*in == '\'') {
            quoted = !quoted;
        } else {
            *out++ = *in;
        }
    }
    *rest = in + (*in != '\0');
    *out = '\0';
    return word;
}

static double given_or(const Settings *settings, const char *key, double otherwise) {
    return settings_given(settings, key) ? settings_real(settings, key) : otherwise;
}

bool experiment_parse(Arena *arena, const char *text, Experiment *experiment, Error *error) {
    char *rest = arena_copy_text(arena, text);
    Settings *own = settings_parse(arena, text, (const unsigned char *)"\n", 1, error);
    if (!own || !arena_ok(arena, error)) {
        return false;
    }
    const char *name = next_word(&rest);
    const char *overrides[SETTINGS_MAX_KEYS];
    size_t count = 0;
    for (const char *word = next_word(&rest); *word; word = next_word(&rest)) {
        if (word[strcspn(word, ".=")] == '.' && count < COUNT_OF(overrides)) {
            overrides[count++] = word;
        } else if (!settings_override(own, word, error)) {
            return false;
        }
    }
    if (!settings_declare(own, experiment_keys, error) || !settings_check_unknown(own, error)) {
        return false;
    }
    const Profile *profile = profile_open_in(arena, name, overrides, count, error);
    const char *names = settings_text(own, "channel");
    const ChannelModel *channel = profile ? channel_model_open(arena, names, error) : NULL;
    if (!channel) {
        return false;
    }
    *experiment = experiment_default(profile, channel);
    experiment->channel_names = names;
    experiment->sync = (SyncMode)settings_choice(own, "sync");
    experiment->estimate_channel = settings_choice(own, "csi") != 0;
    experiment->make_samples = !settings_boolean(own, "shortcut");
    experiment->user = (int)settings_real(own, "user");
    experiment->sample_rate = given_or(own, "rate", profile->sample_rate);
    experiment->carrier_offset = given_or(own, "cfo", NAN);
    experiment->clock_ppm = given_or(own, "sco", NAN);
    experiment->seed = (uint64_t)settings_real(own, "seed");
    return true;
}

ChannelSetup experiment_channel_setup(const Experiment *self) {
    const LinkBudget budget = profile_budget(self->profile, self->profile->users);
    return (ChannelSetup){.model = self->channel,
                          .sample_rate = self->sample_rate,
                          .samples_per_chip = self->profile->shape.samples_per_chip,
                          .users = self->profile->shape.max_users,
                          .signal_power = budget.signal_power,
                          .noise_power = budget.bit_energy / from_db(self->ebn0_db),
                          .carrier_offset = self->carrier_offset,
                          .clock_ppm = self->clock_ppm,
                          .ideal = self->sync == SYNC_IDEAL,
                          .seed = self->seed};
}

double experiment_snr_offset(const Experiment *self) {
    const LinkBudget budget = profile_budget(self->profile, self->profile->users);
    return to_db(budget.signal_power / budget.bit_energy);
}
