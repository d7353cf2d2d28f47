#include "panel/dashboard.h"

#include <string.h>

#include "base/clock.h"
#include "base/shipped.h"

// Loads and advice look back over one to two of these.
static const double recent_seconds = 2.0;

Dashboard *dashboard_create(Arena *arena, Error *error) {
    Dashboard *self = ARENA_NEW(arena, Dashboard, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    for (size_t i = 0; i < HISTORY_STEPS; i++) {
        self->history[i] = (HistoryStep){NAN, NAN};
    }
    self->spectrum = spectrum_create(arena, error);
    self->ideal = self->spectrum ? ideal_curve_create(arena, error) : NULL;
    return self->ideal ? self : NULL;
}

void dashboard_restart(Dashboard *self, Session *session) {
    self->report = self->step_start = self->older = self->old = *session_report(session);
    self->scope = session_scope(session);
    self->tally = (Tally){0};
}

static void take_log(Dashboard *self) {
    for (LogLine line; log_take(&line);) {
        self->log_count = MIN(self->log_count + 1, LOG_LINES);
        memmove(self->log + 1, self->log, (self->log_count - 1) * sizeof line);
        self->log[0] = line;
        self->log_time = wall_seconds();
    }
}

// The counts in `now` since `before`, or since they started again if that is later.
static FrameCounts counts_since(const Report *now, const Report *before) {
    FrameCounts counts = *report_counts(now);
    if (now->link.rx.counted_from == before->link.rx.counted_from &&
        counts.bits >= report_counts(before)->bits &&
        counts.raw_bits >= report_counts(before)->raw_bits) {
        const FrameCounts *earlier = report_counts(before);
        counts.frames_ok -= earlier->frames_ok;
        counts.frames_bad -= earlier->frames_bad;
        counts.bits -= earlier->bits;
        counts.bit_errors -= earlier->bit_errors;
        counts.raw_bits -= earlier->raw_bits;
        counts.raw_bit_errors -= earlier->raw_bit_errors;
    }
    return counts;
}

// The sweeps' interval, with each stretch between two looks as one trial.
static void update_interval(Dashboard *self, const Report *report) {
    const FrameCounts fresh = counts_since(report, &self->report);
    if (report->link.rx.counted_from != self->report.link.rx.counted_from) {
        self->tally = (Tally){0};
    }
    const Tally trial = {
        .trials = 1,
        .failed_trials = fresh.bit_errors > 0,
        .draws = report->doppler_hz > 0.0 ? 1 : fresh.frames_ok + fresh.frames_bad,
        .frames = fresh.frames_ok + fresh.frames_bad,
        .bits = fresh.bits,
        .bit_errors = fresh.bit_errors,
        .bit_error_squares = fresh.bit_errors * fresh.bit_errors,
        .worst_bit_errors = fresh.bit_errors,
    };
    if (fresh.bits > 0) {
        tally_add(&self->tally, &trial);
    }
    self->ber = tally_ber(&self->tally);
}

static void update_history(Dashboard *self, const Report *report) {
    const double step = floor(self->step_start.wall_seconds / HISTORY_STEP_SECONDS);
    if (report->wall_seconds < (step + 1.0) * HISTORY_STEP_SECONDS) {
        return;
    }
    const FrameCounts fresh = counts_since(report, &self->step_start);
    memmove(self->history, self->history + 1, (HISTORY_STEPS - 1) * sizeof *self->history);
    self->history[HISTORY_STEPS - 1] = (HistoryStep){
        .ber = fresh.bits ? (double)fresh.bit_errors / (double)fresh.bits : NAN,
        .channel_ber = fresh.raw_bits ? (double)fresh.raw_bit_errors / (double)fresh.raw_bits : NAN,
    };
    self->step_start = *report;
}

static void update_recent(Dashboard *self, const Report *report) {
    if (report->wall_seconds >= self->old.wall_seconds + recent_seconds) {
        self->older = self->old;
        self->old = *report;
    }
    const Report *older = &self->older;
    const double seconds = (double)(report->samples - older->samples) / report->sample_rate;
    const double scale = seconds > 0.0 ? 1.0 / seconds : NAN;
    self->tx_load = report->sends ? scale * (report->tx_cpu_seconds - older->tx_cpu_seconds) : NAN;
    self->rx_load =
        report->receives ? scale * (report->rx_cpu_seconds - older->rx_cpu_seconds) : NAN;
    report_diagnose(report, report->link.done ? NULL : older, &self->diagnosis);
}

static void update_curve(Dashboard *self, const StationConfig *config) {
    const Report *report = &self->report;
    const bool heard = !config->profile && report->profile;
    const char *name = heard ? shipped_find("", report->profile->name)->name : config->profile;

    const CurveSubject subject = {
        .profile = config->receives ? name : NULL,
        .overrides = config->overrides,
        .override_count = heard ? 0 : config->override_count,
        .users = report->users,
        .channel = report->channel ? report->channel : "awgn",
    };
    self->curve = ideal_curve_follow(self->ideal, &subject);
}

void dashboard_update(Dashboard *self, Session *session, bool frozen) {
    const Report *report = session_report(session);
    if (!frozen && !self->report.link.done) {
        update_interval(self, report);
        update_history(self, report);
        update_recent(self, report);
        self->report = *report;
        self->scope = session_scope(session);
    }
    if (self->scope && self->scope->serial != self->scope_serial) {
        self->scope_serial = self->scope->serial;
        spectrum_add(self->spectrum, self->scope->samples, self->scope->sample_count);
    }
    update_curve(self, session_config(session));
    take_log(self);
}

double dashboard_ebn0(const Dashboard *self) {
    return isnan(self->report.ebn0_db) ? self->report.ebn0_db_est : self->report.ebn0_db;
}
