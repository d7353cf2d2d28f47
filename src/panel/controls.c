#include "panel/controls.h"

#include "base/log.h"
#include "base/text.h"
#include "panel/channel_parts.h"
#include "panel/screen.h"

static const double lowest_ebn0_db = -50.0;
static const double highest_ebn0_db = 200.0;

// As fractions of the sample rate.
static const double carrier_step = 0.005;
static const double highest_carrier = 0.25;
static const double lowest_doppler = 1e-7;
static const double highest_doppler = 2e-3;

typedef enum Needs {
    NEEDS_EMULATOR = 1,
    NEEDS_TX = 2,
    NEEDS_RECEIVER = 4,
    NEEDS_RESTART = 8,
} Needs;

typedef struct Control {
    KeyHelp help;
    int forward, backward;
    unsigned needs;
    // `step` is 1 or -1. A control that needs a restart changes the config, and no more.
    void (*turn)(const Controls *self, const Report *report, int step, StationConfig *config);
} Control;

static void nudge_ebn0(const Controls *self, const Report *report, double change) {
    const double ebn0_db = round(10.0 * (report->ebn0_db + change)) / 10.0;
    session_set_ebn0(self->session, CLAMP(ebn0_db, lowest_ebn0_db, highest_ebn0_db));
}

static void turn_ebn0(const Controls *self, const Report *report, int step, StationConfig *config) {
    (void)config;
    nudge_ebn0(self, report, 0.5 * step);
}

static void turn_ebn0_finely(const Controls *self, const Report *report, int step,
                             StationConfig *config) {
    (void)config;
    nudge_ebn0(self, report, 0.1 * step);
}

static void turn_carrier(const Controls *self, const Report *report, int step,
                         StationConfig *config) {
    (void)config;
    const double steps = round(report->cfo_hz / report->sample_rate / carrier_step) + step;
    const double offset = CLAMP(steps * carrier_step, -highest_carrier, highest_carrier);
    session_set_carrier_offset(self->session, offset * report->sample_rate);
}

static void turn_doppler(const Controls *self, const Report *report, int step,
                         StationConfig *config) {
    (void)config;
    if (report->doppler_hz == 0.0) {
        log_write(LOG_LEVEL_INFO, "%s does not fade; c switches the channel", report->channel);
        return;
    }
    const double doppler = ldexp(report->doppler_hz, step) / report->sample_rate;
    session_set_doppler(self->session,
                        CLAMP(doppler, lowest_doppler, highest_doppler) * report->sample_rate);
}

static void turn_interferers(const Controls *self, const Report *report, int step,
                             StationConfig *config) {
    (void)report;
    static const char *const added[CHANNEL_EXTRA_INTERFERERS + 1] = {
        "none", "a tone 20 dB over the signal", "a tone and a voice channel",
        "a tone, a voice channel and clicks"};
    const size_t count =
        (config->emulator.extra_interferers + COUNT_OF(added) + step) % COUNT_OF(added);
    session_set_extra_interferers(self->session, (unsigned)count);
    log_write(LOG_LEVEL_INFO, "added interferers: %s", added[count]);
}

static void turn_frontend(const Controls *self, const Report *report, int step,
                          StationConfig *config) {
    (void)report;
    (void)step;
    session_set_frontend_off(self->session, !config->frontend_off);
    log_write(LOG_LEVEL_INFO, "the front end is %s", config->frontend_off ? "on" : "off");
}

static void turn_iterations(const Controls *self, const Report *report, int step,
                            StationConfig *config) {
    (void)config;
    if (!report->profile || !report->profile->shape.iterative) {
        log_write(LOG_LEVEL_INFO, "this profile's receiver does not iterate");
        return;
    }
    session_set_iterations(self->session,
                           (unsigned)CLAMP((int)report->iterations + step, 1, MAX_ITERATIONS));
}

// Overrides belong to the profile that they were given for. A noise level that the command line
// did not fix goes to where the new profile works.
static void set_profile(const Controls *self, const Report *report, const char *name,
                        StationConfig *config) {
    const StationConfig *first = &self->first_config;
    config->profile = name;
    config->override_count = text_same(config->profile, first->profile) ? first->override_count : 0;
    config->user = text_same(config->profile, first->profile) ? first->user : ALL_USERS;
    config->users = 0;
    if (!report->channel) {
        config->sample_rate = report->sample_rate; // the other end's radio stays as it is
    } else if (isnan(first->emulator.ebn0_db) && isnan(first->emulator.snr_db)) {
        config->emulator.ebn0_db = NAN;
    }
}

// The other part stays as it is. False, with a line in the log, if the two cannot work together.
static bool set_channel_part(const Controls *self, ChoiceKind kind, const char *name,
                             StationConfig *config) {
    const ChannelParts parts = channel_parts_of(config->emulator.channel);
    Error error;
    const char *names = kind == CHOICE_RADIO
                            ? channel_parts_join(self->arena, parts.air, name, &error)
                            : channel_parts_join(self->arena, name, parts.radio, &error);
    if (!names) {
        log_write(LOG_LEVEL_INFO, "%s", error.message);
        return false;
    }
    config->emulator.channel = names;
    return true;
}

// The name `step` places on from the one in use, in a ring.
static const char *neighbour(const Chooser *chooser, ChoiceKind kind, int step) {
    const int count = (int)chooser->lists[kind].count;
    return chooser->lists[kind].names[((int)chooser->present[kind] + count + step) % count];
}

static void turn_profile(const Controls *self, const Report *report, int step,
                         StationConfig *config) {
    chooser_locate(self->chooser, config);
    set_profile(self, report, neighbour(self->chooser, CHOICE_PROFILE, step), config);
}

static void turn_channel(const Controls *self, const Report *report, int step,
                         StationConfig *config) {
    (void)report;
    chooser_locate(self->chooser, config);
    for (int tries = 1; tries < (int)self->chooser->lists[CHOICE_CHANNEL].count; tries++) {
        const char *name = neighbour(self->chooser, CHOICE_CHANNEL, tries * step);
        if (set_channel_part(self, CHOICE_CHANNEL, name, config)) {
            return;
        }
    }
}

static void turn_users(const Controls *self, const Report *report, int step,
                       StationConfig *config) {
    (void)self;
    const int most = (int)report->profile->shape.max_users;
    config->users = (unsigned)CLAMP((int)report->profile->users + step, 1, most);
}

static const Control controls[] = {
    {{"Up Down", "Eb/N0 by 0.5 dB"}, SCREEN_UP, SCREEN_DOWN, NEEDS_EMULATOR, turn_ebn0},
    {{"Right Left", "Eb/N0 by 0.1 dB"},
     SCREEN_RIGHT,
     SCREEN_LEFT,
     NEEDS_EMULATOR,
     turn_ebn0_finely},
    {{"p P", "next or previous profile"}, 'p', 'P', NEEDS_TX | NEEDS_RESTART, turn_profile},
    {{"c C", "next or previous channel, with the same radio"},
     'c',
     'C',
     NEEDS_EMULATOR | NEEDS_RESTART,
     turn_channel},
    {{"f F", "carrier offset up or down, by 0.5% of the rate"},
     'f',
     'F',
     NEEDS_EMULATOR,
     turn_carrier},
    {{"d D", "Doppler doubled or halved"}, 'd', 'D', NEEDS_EMULATOR, turn_doppler},
    {{"j J", "one more or fewer interferer: tone, voice, clicks"},
     'j',
     'J',
     NEEDS_EMULATOR,
     turn_interferers},
    {{"x", "front end off or on"}, 'x', 'X', NEEDS_RECEIVER, turn_frontend},
    {{"u U", "more or fewer users"}, 'u', 'U', NEEDS_TX | NEEDS_RESTART, turn_users},
    {{"i I", "more or fewer iterations"}, 'i', 'I', NEEDS_RECEIVER, turn_iterations},
};

const KeyHelp *controls_help(size_t index) {
    return index < COUNT_OF(controls) ? &controls[index].help : NULL;
}

static const char *obstacle(const Controls *self, unsigned needs) {
    const StationConfig *config = session_config(self->session);
    if ((needs & NEEDS_EMULATOR) && !config->emulator.channel) {
        return "that key needs the emulator";
    }
    if ((needs & NEEDS_TX) && !config->sends) {
        return "that is for the transmitter to choose";
    }
    if ((needs & NEEDS_RECEIVER) && !config->receives) {
        return "that is for the receiver to choose";
    }
    if ((needs & NEEDS_RESTART) && !session_can_reconfigure(self->session)) {
        return "that would restart the link, which --data and --record do not allow";
    }
    return NULL;
}

ControlResult controls_press(Controls *self, int key, Error *error) {
    const Control *control = controls;
    while (key != control->forward && key != control->backward) {
        if (++control == controls + COUNT_OF(controls)) {
            return CONTROL_IGNORED;
        }
    }
    const char *reason = obstacle(self, control->needs);
    if (reason) {
        log_write(LOG_LEVEL_INFO, "%s", reason);
        return CONTROL_IGNORED;
    }
    StationConfig config = *session_config(self->session);
    control->turn(self, session_report(self->session), key == control->forward ? 1 : -1, &config);
    if (!(control->needs & NEEDS_RESTART)) {
        return CONTROL_CHANGED;
    }
    return session_reconfigure(self->session, &config, error) ? CONTROL_REPLANNED : CONTROL_FAILED;
}

void controls_open_lists(Controls *self) {
    const char *reason = obstacle(self, NEEDS_TX | NEEDS_RESTART);
    if (reason) {
        log_write(LOG_LEVEL_INFO, "%s", reason);
    } else {
        chooser_open(self->chooser, session_config(self->session));
    }
}

ControlResult controls_choose(Controls *self, Error *error) {
    const ChoiceKind kind = self->chooser->kind;
    const char *name = self->chooser->lists[kind].names[self->chooser->cursor];
    StationConfig config = *session_config(self->session);
    if (kind == CHOICE_PROFILE) {
        set_profile(self, session_report(self->session), name, &config);
    } else if (!set_channel_part(self, kind, name, &config)) {
        return CONTROL_IGNORED;
    }
    return session_reconfigure(self->session, &config, error) ? CONTROL_REPLANNED : CONTROL_FAILED;
}
