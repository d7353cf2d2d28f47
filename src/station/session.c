#include "station/session.h"

#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "station/advice.h"

enum {
    REMEMBERED_FOREIGN_HEADERS = 16
};

struct Session {
    StationConfig config;
    Station *station;
    Report report;
    double start_time, stop_time;
    unsigned iterations;
    uint64_t foreign_headers_seen, retunings_seen;
    LogLine told[REMEMBERED_FOREIGN_HEADERS]; // each is said once
    size_t told_count;
};

static void close_station(void *session) {
    station_close(((Session *)session)->station);
}

static bool open_station(Session *self, const StationConfig *config, Error *error) {
    self->station = station_open(config, error);
    if (!self->station) {
        return false;
    }
    self->config = *config;
    self->start_time = wall_seconds();
    self->stop_time = INFINITY;
    self->iterations = 0;
    self->foreign_headers_seen = self->retunings_seen = 0;
    session_report(self);
    return true;
}

Session *session_start(Arena *arena, const StationConfig *config, Error *error) {
    Session *self = arena_defer(arena, close_station, ARENA_NEW(arena, Session, 1));
    return arena_ok(arena, error) && open_station(self, config, error) ? self : NULL;
}

const StationConfig *session_config(const Session *self) {
    return &self->config;
}

static void tell_of_foreign_header(Session *self, const BurstHeader *foreign_header) {
    Station *station = self->station;
    Error error;
    if (station->catalog.count == 0 && !catalog_open(station->arena, &station->catalog, &error)) {
        log_write(LOG_LEVEL_WARNING, "hearing a profile that cannot be named: %s", error.message);
        return;
    }
    char *text = self->told[self->told_count].text;
    catalog_describe_foreign_header(text, sizeof self->told->text, &station->catalog,
                                    foreign_header, station->profile, self->config.user);
    for (size_t i = 0; i < self->told_count; i++) {
        if (strcmp(self->told[i].text, text) == 0) {
            return;
        }
    }
    self->told_count++;
    log_write(LOG_LEVEL_WARNING, "%s", text);
}

static void tell_of_findings(Session *self, Report *report) {
    const ForeignHeaders *near = &report->link.rx.receiver.foreign;
    const ForeignHeaders *far = &report->link.rx.finder.findings.foreign;
    const uint64_t confirmed = near->confirmed + far->confirmed;
    if (confirmed > self->foreign_headers_seen && self->told_count < REMEMBERED_FOREIGN_HEADERS) {
        tell_of_foreign_header(self, near->confirmed ? &near->header : &far->header);
    }
    self->foreign_headers_seen = confirmed;
    if (confirmed && self->told_count) {
        report->foreign_header = self->told[self->told_count - 1].text;
    }
    if (report->link.rx.finder.retunings > self->retunings_seen) {
        self->retunings_seen = report->link.rx.finder.retunings;
        report_log_tuning(report);
    }
}

const Report *session_report(Session *self) {
    Report *report = &self->report;
    report_take(report, self->station, &self->config);
    report->wall_seconds = fmin(wall_seconds(), self->stop_time) - self->start_time;
    if (report->profile) {
        const bool overridden = self->iterations && report->profile->shape.iterative;
        report->iterations = overridden ? self->iterations : report->profile->iterations;
    }
    tell_of_findings(self, report);
    return report;
}

const Scope *session_scope(Session *self) {
    RxThread *rx_thread = link_rx_thread(self->station->link);
    return rx_thread ? rx_thread_scope(rx_thread) : NULL;
}

bool session_can_reconfigure(const Session *self) {
    const StationConfig *config = &self->config;
    return !config->in && !config->out && !config->source && !config->sink && !config->sink_folder;
}

bool session_reconfigure(Session *self, const StationConfig *config, Error *error) {
    station_close(self->station);
    Error refusal;
    if (open_station(self, config, &refusal)) {
        return true;
    }
    log_write(LOG_LEVEL_WARNING, "%s", refusal.message);
    return open_station(self, &self->config, error);
}

void session_restart_counts(Session *self) {
    link_restart_counts(self->station->link);
}

void session_set_ebn0(Session *self, double ebn0_db) {
    self->config.emulator.ebn0_db = ebn0_db;
    self->config.emulator.snr_db = NAN;
    station_set_ebn0(self->station, ebn0_db);
    session_restart_counts(self);
}

void session_set_carrier_offset(Session *self, double hertz) {
    self->config.emulator.carrier_offset = hertz;
    emulator_set_carrier_offset(self->station->emulator, hertz);
    session_restart_counts(self);
}

void session_set_doppler(Session *self, double hertz) {
    emulator_set_doppler(self->station->emulator, hertz);
    session_restart_counts(self);
}

void session_set_extra_interferers(Session *self, unsigned count) {
    self->config.emulator.extra_interferers = count;
    emulator_set_extra_interferers(self->station->emulator, count);
    session_restart_counts(self);
}

void session_set_frontend_off(Session *self, bool off) {
    self->config.frontend_off = off;
    rx_thread_set_frontend_off(link_rx_thread(self->station->link), off);
    session_restart_counts(self);
}

void session_set_iterations(Session *self, unsigned iterations) {
    self->iterations = iterations;
    rx_thread_set_iterations(link_rx_thread(self->station->link), iterations);
    session_restart_counts(self);
}

void session_set_paused(Session *self, bool paused) {
    if (self->station->emulator) {
        emulator_set_paused(self->station->emulator, paused);
    } else if (self->config.in) {
        rx_thread_set_paused(link_rx_thread(self->station->link), paused);
    }
}

bool session_stop(Session *self, Error *error) {
    self->stop_time = fmin(self->stop_time, wall_seconds());
    return station_stop(self->station, error);
}

const Gaps *session_gaps(const Session *self) {
    return self->station->sink ? sink_gaps(self->station->sink) : NULL;
}

const TransferList *session_transfers(const Session *self) {
    return self->station->sink ? sink_transfers(self->station->sink) : NULL;
}

bool session_sent_whole_stream(const Session *self) {
    return source_covered(self->station->source);
}
