#include "panel/panel.h"

#include "panel/controls.h"
#include "panel/layout.h"
#include "panel/screen.h"

// A larger terminal is drawn less often, which keeps the cost of drawing about the same.
static const double shortest_picture_seconds = 0.125;
static const double longest_picture_seconds = 0.5;
static const double cells_a_second = 96000.0;

enum {
    ESCAPE = 27
};

struct Panel {
    Screen *screen;
    Dashboard *dashboard;
    Controls controls;
    Viewing viewing;
    const Profile *heard; // by a receiver that was told none
};

bool panel_has_terminal(bool stdin_taken) {
    return screen_available(stdin_taken);
}

Panel *panel_open(Arena *arena, Session *session, Error *error) {
    Panel *self = ARENA_NEW(arena, Panel, 1);
    Dashboard *dashboard = dashboard_create(arena, error);
    Chooser *chooser = dashboard ? chooser_create(arena, session_config(session), error) : NULL;
    Screen *screen = chooser ? screen_open(arena, error) : NULL;
    if (!screen) {
        return NULL;
    }
    *self = (Panel){
        .screen = screen,
        .dashboard = dashboard,
        .controls = {.session = session,
                     .first_config = *session_config(session),
                     .arena = arena,
                     .chooser = chooser},
        .viewing = {.chooser = chooser},
    };
    dashboard_restart(dashboard, session);
    return self;
}

static void set_paused(Panel *self, bool paused) {
    self->viewing.paused = paused;
    session_set_paused(self->controls.session, paused);
}

static PanelEvent follow_control(Panel *self, ControlResult result) {
    Controls *controls = &self->controls;
    if (result == CONTROL_FAILED) {
        return PANEL_FAILED;
    }
    if (result == CONTROL_REPLANNED) {
        dashboard_restart(self->dashboard, controls->session);
    }
    if (result != CONTROL_IGNORED) {
        set_paused(self, false);
    }
    return PANEL_NOTHING;
}

static PanelEvent press(Panel *self, int key, Error *error) {
    Viewing *viewing = &self->viewing;
    if (viewing->chooser->is_open) {
        return chooser_press(self->controls.chooser, key)
                   ? follow_control(self, controls_choose(&self->controls, error))
                   : PANEL_NOTHING;
    }
    switch (key) {
    case 'l':
        controls_open_lists(&self->controls);
        break;
    case 'q':
    case 'Q':
        return PANEL_QUIT;
    case 's':
        return PANEL_SAVE;
    case '?':
    case ESCAPE:
        viewing->helping = key == '?' && !viewing->helping;
        break;
    case '\t':
    case SCREEN_BACK_TAB:
        viewing->page += key == '\t' ? 1 : -1;
        viewing->helping = false;
        break;
    case ' ':
        set_paused(self, !viewing->paused);
        break;
    case 'r':
        session_restart_counts(self->controls.session);
        set_paused(self, false);
        break;
    default:
        return follow_control(self, controls_press(&self->controls, key, error));
    }
    return PANEL_NOTHING;
}

// Another profile on the air is a change of conditions too.
static void follow_profile(Panel *self) {
    const Profile *profile = self->dashboard->report.profile;
    if (!self->controls.first_config.profile) {
        if (self->heard && profile != self->heard) {
            session_restart_counts(self->controls.session);
        }
        self->heard = profile;
    }
}

// A replay that has played to its end stays on the screen.
static bool is_over(const Panel *self) {
    const Report *report = session_report(self->controls.session);
    const StationConfig *config = &self->controls.first_config;
    const bool stays = config->paced && isnan(config->seconds) && config->frames == 0 &&
                       !config->out && !report->link.radio.failed;
    return report->link.done && !stays;
}

PanelEvent panel_step(Panel *self, Error *error) {
    dashboard_update(self->dashboard, self->controls.session, self->viewing.paused);
    follow_profile(self);
    if (is_over(self)) {
        return PANEL_QUIT;
    }
    Canvas *canvas = screen_begin(self->screen);
    draw_panel(canvas, self->dashboard, &self->viewing);
    screen_show(self->screen);
    const double seconds = canvas->width * canvas->height / cells_a_second;
    const double wait = CLAMP(seconds, shortest_picture_seconds, longest_picture_seconds);
    return press(self, screen_read_key(self->screen, wait), error);
}

void panel_close(Panel *self) {
    screen_close(self->screen);
    const Dashboard *dashboard = self->dashboard;
    for (size_t i = dashboard->log_count; i-- > 0;) {
        if (dashboard->log[i].level != LOG_LEVEL_INFO) {
            log_write(dashboard->log[i].level, "%s", dashboard->log[i].text);
        }
    }
}
