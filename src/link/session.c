#include "link/session.h"

#include <string.h>

#include "base/clock.h"
#include "radio/radio_log.h"

enum {
    REMEMBERED_STRANGERS = 16
};

struct Session {
    Plan plan;
    Rig *rig;
    Report report;
    double start_time, stop_time;
    unsigned iterations;
    uint64_t strangers_seen;
    RadioLogLine told[REMEMBERED_STRANGERS]; // each is said once
    size_t told_count;
};

static void close_rig(void *session) {
    rig_close(((Session *)session)->rig);
}

static bool open_rig(Session *self, const Plan *plan, Error *error) {
    self->rig = rig_open(plan, error);
    if (!self->rig) {
        return false;
    }
    self->plan = *plan;
    self->start_time = wall_seconds();
    self->stop_time = INFINITY;
    self->iterations = 0;
    self->strangers_seen = 0;
    session_report(self);
    return true;
}

Session *session_start(Arena *arena, const Plan *plan, Error *error) {
    Session *self = arena_defer(arena, close_rig, ARENA_NEW(arena, Session, 1));
    return arena_ok(arena, error) && open_rig(self, plan, error) ? self : NULL;
}

const Plan *session_plan(const Session *self) {
    return &self->plan;
}

static void tell_of_stranger(Session *self, const BurstHeader *stranger) {
    Rig *rig = self->rig;
    Error error;
    if (rig->catalog.count == 0 && !catalog_open(rig->arena, &rig->catalog, &error)) {
        radio_log(RADIO_LOG_WARNING, "hearing a profile that cannot be named: %s", error.message);
        return;
    }
    char *text = self->told[self->told_count].text;
    catalog_describe_stranger(text, sizeof self->told->text, &rig->catalog, stranger, rig->profile,
                              self->plan.user);
    for (size_t i = 0; i < self->told_count; i++) {
        if (strcmp(self->told[i].text, text) == 0) {
            return;
        }
    }
    self->told_count++;
    radio_log(RADIO_LOG_WARNING, "%s", text);
}

const Report *session_report(Session *self) {
    Report *report = &self->report;
    report_take(report, self->rig, &self->plan);
    report->wall_seconds = fmin(wall_seconds(), self->stop_time) - self->start_time;
    if (report->profile) {
        const bool overridden = self->iterations && report->profile->shape.iterative;
        report->iterations = overridden ? self->iterations : report->profile->iterations;
    }
    const ReceiverStatus *receiver = &report->link.rx.receiver;
    if (receiver->strangers > self->strangers_seen && self->told_count < REMEMBERED_STRANGERS) {
        tell_of_stranger(self, &receiver->stranger);
    }
    self->strangers_seen = receiver->strangers;
    return report;
}

const Scope *session_scope(Session *self) {
    Listener *listener = link_listener(self->rig->link);
    return listener ? listener_scope(listener) : NULL;
}

bool session_can_replan(const Session *self) {
    const Plan *plan = &self->plan;
    return !plan->in && !plan->out && !plan->source && !plan->sink;
}

bool session_replan(Session *self, const Plan *plan, Error *error) {
    rig_close(self->rig);
    Error refusal;
    if (open_rig(self, plan, &refusal)) {
        return true;
    }
    radio_log(RADIO_LOG_WARNING, "%s", refusal.message);
    return open_rig(self, &self->plan, error);
}

void session_restart_counts(Session *self) {
    link_restart_counts(self->rig->link);
}

void session_set_ebn0(Session *self, double ebn0_db) {
    self->plan.emulator.ebn0_db = ebn0_db;
    self->plan.emulator.snr_db = NAN;
    rig_set_ebn0(self->rig, ebn0_db);
    session_restart_counts(self);
}

void session_set_carrier_offset(Session *self, double hertz) {
    self->plan.emulator.carrier_offset = hertz;
    emulator_set_carrier_offset(self->rig->emulator, hertz);
    session_restart_counts(self);
}

void session_set_doppler(Session *self, double hertz) {
    emulator_set_doppler(self->rig->emulator, hertz);
    session_restart_counts(self);
}

void session_set_iterations(Session *self, unsigned iterations) {
    self->iterations = iterations;
    listener_set_iterations(link_listener(self->rig->link), iterations);
    session_restart_counts(self);
}

void session_set_paused(Session *self, bool paused) {
    if (self->rig->emulator) {
        emulator_set_paused(self->rig->emulator, paused);
    } else if (self->plan.in) {
        listener_set_paused(link_listener(self->rig->link), paused);
    }
}

bool session_stop(Session *self, Error *error) {
    self->stop_time = fmin(self->stop_time, wall_seconds());
    return rig_stop(self->rig, error);
}

const Gaps *session_gaps(const Session *self) {
    return self->rig->sink ? sink_gaps(self->rig->sink) : NULL;
}

bool session_sent_whole_stream(const Session *self) {
    return source_covered(self->rig->source);
}
