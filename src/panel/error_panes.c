#include <stdio.h>

#include "panel/chart.h"
#include "panel/panes.h"

enum {
    LEGEND_COLUMNS = 36
};

// Error rates are drawn as logarithms. No errors at all lie on the floor.
static const Axis decades = {-6.0, -0.5};

// How far beyond the curve's ends the axis follows the live point.
static const double reach_db = 12.0;

static Axis ebn0_axis(const Curve *curve, double live) {
    const double middle = isnan(live) ? 5.0 : live;
    const double first = curve->count ? curve->points[0].ebn0_db : middle - 4.0;
    const double last = curve->count ? curve->points[curve->count - 1].ebn0_db : middle;
    const double shown = isnan(live) ? last : CLAMP(live, first - reach_db, last + reach_db);
    return (Axis){floor(fmin(first, shown - 0.5)), ceil(fmax(last + 1.0, shown + 0.5))};
}

static void describe_gap(char *text, size_t size, const Dashboard *dashboard) {
    const Curve *curve = dashboard->curve;
    const Estimate ber = dashboard->ber;
    const double ebn0 = dashboard_ebn0(dashboard);
    const double gap = ebn0 - curve_ebn0_at(curve, log10(ber.value));
    const double most = ebn0 - curve_ebn0_at(curve, log10(ber.high));
    if (!isnan(gap) && report_counts(&dashboard->report)->frames_missed > 0) {
        snprintf(text, size, "gap over %.1f dB", gap); // the BER leaves out the frames never found
    } else if (!isnan(gap) && !isnan(most)) {
        snprintf(text, size, "gap %.2f +- %.2f dB", gap, most - gap);
    } else if (!isnan(gap)) {
        snprintf(text, size, "gap %.1f dB", gap);
    } else if (isnan(ber.value)) {
        const bool has_data = report_counts(&dashboard->report)->frames_ok > 0;
        snprintf(text, size, "%s", has_data ? "gap: needs the test pattern" : "gap: no frames yet");
    } else if (ber.value == 0.0) {
        snprintf(text, size, "gap: no errors yet");
    } else {
        snprintf(text, size, "%s", curve->finished ? "gap: beyond the curve" : "gap: simulating");
    }
}

static void draw_live_point(const Chart *chart, const Dashboard *dashboard) {
    const Estimate ber = dashboard->ber;
    const double x = dashboard_ebn0(dashboard);
    if (isnan(ber.value)) {
        chart_marker(chart, x, decades.low, STYLE_WARNING, L'▲', '^');
        return;
    }
    if (ber.value == 0.0) {
        chart_marker(chart, x, log10(ber.high), STYLE_WARNING, L'▼', 'v');
        return;
    }
    const double y = log10(ber.value);
    chart_line(chart, curve_ebn0_at(dashboard->curve, y), y, x, y, STYLE_PLAIN);
    chart_line(chart, x, log10(ber.low), x, log10(ber.high), STYLE_WARNING);
    chart_marker(chart, x, y, STYLE_WARNING, L'●', 'O');
}

void draw_curve(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const Curve *curve = dashboard->curve;
    char gap[64];
    describe_gap(gap, sizeof gap, dashboard);
    box = canvas_heading(canvas, box, "Ideal and live BER by Eb/N0");
    canvas_text_right(canvas, box, 0, STYLE_WARNING, gap);
    box = (Box){box.x, box.y + 1, box.width, box.height - 1};

    const Chart chart =
        chart_create(canvas, box, ebn0_axis(curve, dashboard_ebn0(dashboard)), decades);
    chart_label_decades(&chart);
    chart_label_ticks(&chart, "dB");
    draw_live_point(&chart, dashboard);
    for (size_t i = 1; i < curve->count; i++) {
        const CurvePoint *point = &curve->points[i];
        chart_line(&chart, point[-1].ebn0_db, point[-1].log_ber, point->ebn0_db, point->log_ber,
                   STYLE_TITLE);
    }
}

void draw_history(Canvas *canvas, Box box, const Dashboard *dashboard) {
    box = canvas_heading(canvas, box, "BER history");
    Chart chart = chart_create(canvas, box, (Axis){0.0, HISTORY_STEPS - 1}, decades);
    const int steps = CLAMP(DOTS_ACROSS * chart.area.width, 2, HISTORY_STEPS);
    chart.x.low = HISTORY_STEPS - steps;
    char start[16];
    snprintf(start, sizeof start, "-%.0f s", steps * HISTORY_STEP_SECONDS);
    chart_label_decades(&chart);
    chart_label_ends(&chart, start, "", "now");
    if (box.width >= LEGEND_COLUMNS) {
        Box legend = box_indent(box, box.width / 2 - 4);
        legend = box_indent(
            legend, canvas_text(canvas, legend, box.height - 1, STYLE_SECOND_TRACE, "channel  "));
        canvas_text(canvas, legend, box.height - 1, STYLE_TRACE, "decoded");
    }
    for (int i = HISTORY_STEPS - steps + 1; i < HISTORY_STEPS; i++) {
        const HistoryStep *step = &dashboard->history[i];
        chart_line(&chart, i - 1, log10(step[-1].channel_ber), i, log10(step->channel_ber),
                   STYLE_SECOND_TRACE);
        chart_line(&chart, i - 1, log10(step[-1].ber), i, log10(step->ber), STYLE_TRACE);
    }
}

void draw_iterations(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const Report *report = &dashboard->report;
    const unsigned count = MAX(report->iterations, 1);
    box = canvas_heading(canvas, box, "BER by iteration");
    const Chart chart = chart_create(canvas, box, (Axis){-0.5, count + 0.5}, decades);
    char last[16];
    snprintf(last, sizeof last, "%u", count);
    chart_label_decades(&chart);
    chart_label_ends(&chart, "channel", "iteration", last);
    chart_bar(&chart, 0.0, 0.5, log10(report->channel_ber), STYLE_SECOND_TRACE);
    for (unsigned i = 0; i < count; i++) {
        chart_bar(&chart, i + 1.0, 0.5, log10(report_ber_after(report, i)), STYLE_TRACE);
    }
}
