#include "panel/controls.h"

#include "base/log.h"
#include "base/shipped.h"
#include "base/text.h"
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

// The name `step` places on in a ring of the group's shipped files and, if it is none of them,
// `first`.
static const char *neighbour(const char *group, const char *first, const char *present, int step) {
    size_t shipped = 0;
    while (shipped_at(group, shipped)) {
        shipped++;
    }
    size_t place = 0;
    while (place < shipped && !text_same(shipped_at(group, place)->name, present)) {
        place++;
    }
    const size_t count = shipped + !shipped_find(group, first);
    place = (step > 0 ? place + 1 : place + count - 1) % MAX(count, 1);
    return place < shipped ? shipped_at(group, place)->name : first;
}

// Overrides belong to the profile that they were given for. A noise level that the command line
// did not fix goes to where the new profile works.
static void turn_profile(const Controls *self, const Report *report, int step,
                         StationConfig *config) {
    const StationConfig *first = &self->first_config;
    config->profile = neighbour("", first->profile, config->profile, step);
    config->override_count = text_same(config->profile, first->profile) ? first->override_count : 0;
    config->user = text_same(config->profile, first->profile) ? first->user : ALL_USERS;
    config->users = 0;
    if (!report->channel) {
        config->sample_rate = report->sample_rate; // the other end's radio stays as it is
    } else if (isnan(first->emulator.ebn0_db) && isnan(first->emulator.snr_db)) {
        config->emulator.ebn0_db = NAN;
    }
}

static void turn_channel(const Controls *self, const Report *report, int step,
                         StationConfig *config) {
    config->emulator.channel =
        neighbour("channels", self->first_config.emulator.channel, report->channel, step);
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
    {{"c C", "next or previous channel"}, 'c', 'C', NEEDS_EMULATOR | NEEDS_RESTART, turn_channel},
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
