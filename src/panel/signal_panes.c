#include <stdio.h>

#include "base/units.h"
#include "panel/chart.h"
#include "panel/panes.h"

enum {
    NARROWEST_PLOT = 26 // columns
};

static const double least_shown_share = 0.0005;
static const double constellation_reach = 1.8; // a clean one has unit power

void draw_constellation(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const WaveformView *view = &dashboard->scope->view;
    box = canvas_heading(canvas, box, "Constellation");

    // A cell is about twice as high as it is wide, so this is square.
    const int rows = MIN(box.height, box.width / 2);
    const Axis axis = {-constellation_reach, constellation_reach};
    const Box square = {box.x + box.width / 2 - rows, box.y + (box.height - rows) / 2, 2 * rows,
                        rows};
    const Chart chart = {canvas, square, axis, axis};
    if (canvas->unicode) {
        chart_line(&chart, axis.low, 0.0, axis.high, 0.0, STYLE_FAINT);
        chart_line(&chart, 0.0, axis.low, 0.0, axis.high, STYLE_FAINT);
    }
    // More points than this would fill a small square evenly.
    const size_t legible = (size_t)(rows * rows) * (canvas->unicode ? 4 : 1);
    for (size_t i = 0; i < MIN(view->point_count, legible); i++) {
        const cf32 point = view->points[i];
        if (fabsf(crealf(point)) <= axis.high && fabsf(cimagf(point)) <= axis.high) {
            chart_point(&chart, crealf(point), cimagf(point), STYLE_TRACE);
        }
    }
}

static void draw_view_plot(Canvas *canvas, Box box, const ViewPlot *plot) {
    box = canvas_heading(canvas, box, plot->title);
    const Axis x = {-0.5, (double)plot->count - 0.5};
    const Chart chart = chart_create(canvas, box, x, (Axis){plot->low, plot->high});
    chart_label_values(&chart);
    chart_label_ends(&chart, "", plot->axis, "");
    for (size_t i = 0; i < plot->count; i++) {
        const size_t previous = i ? i - 1 : 0;
        if (plot->as_bars) {
            chart_bar(&chart, (double)i, 0.5, plot->values[i], STYLE_TRACE);
        } else {
            chart_line(&chart, (double)previous, plot->values[previous], (double)i, plot->values[i],
                       STYLE_TRACE);
        }
    }
    // Last, so that their colour wins the cells that they share.
    for (size_t i = 0; i < plot->count; i++) {
        if (plot->marked[i] && plot->as_bars) {
            chart_bar(&chart, (double)i, 0.5, plot->values[i], STYLE_WARNING);
        } else if (plot->marked[i]) {
            chart_point(&chart, (double)i, plot->values[i], STYLE_WARNING);
        }
    }
}

void draw_estimator(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const ViewPlot *plots = dashboard->scope->view.plots;
    const int room = CLAMP((box.width + 1) / NARROWEST_PLOT, 1, VIEW_PLOTS);
    int count = 0;
    while (count < room && plots[count].count > 0) {
        count++;
    }
    if (count == 0) {
        canvas_heading(canvas, box, "Estimator");
    }
    for (int i = 0; i < count; i++) {
        const int left = i * (box.width + 1) / count;
        const int right = (i + 1) * (box.width + 1) / count - 1;
        draw_view_plot(canvas, (Box){box.x + left, box.y, right - left, box.height}, &plots[i]);
    }
}

static Chart frequency_chart(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const Report *report = &dashboard->report;
    Axis levels;
    spectrum_range(dashboard->spectrum, &levels.low, &levels.high);
    const Chart chart = chart_create(canvas, box, (Axis){0.0, SPECTRUM_BINS - 1}, levels);
    char text[3][32] = {""};
    if (!isnan(report->frequency)) {
        format_quantity(text[0], sizeof *text, report->frequency, 7, "Hz");
    }
    chart_label_ends(
        &chart, format_quantity(text[1], sizeof *text, -0.5 * report->sample_rate, 3, "Hz"),
        text[0], format_quantity(text[2], sizeof *text, 0.5 * report->sample_rate, 3, "Hz"));
    return chart;
}

// The mean of the bins that fall in part number `part` of `parts`.
static double level_in(const float *bins, int part, int parts) {
    const int first = part * SPECTRUM_BINS / parts;
    const int end = MAX(first + 1, (part + 1) * SPECTRUM_BINS / parts);
    double sum = 0.0;
    for (int i = first; i < end; i++) {
        sum += bins[i];
    }
    return sum / (end - first);
}

static const char *spectrum_title(const FrontendStatus *frontend, char *text, size_t size) {
    const Removal *removal = &frontend->removal;
    const bool blanks = removal->blanked_share >= least_shown_share;
    if (frontend->off) {
        return "Spectrum: front end off";
    }
    if (removal->notch_count > 0 && blanks) {
        snprintf(text, size, "Spectrum: %zu cut, clicks", removal->notch_count);
    } else if (removal->notch_count > 0) {
        snprintf(text, size, "Spectrum, dB: %zu cut", removal->notch_count);
    } else if (blanks) {
        snprintf(text, size, "Spectrum: %.1f%% blanked", 100.0 * removal->blanked_share);
    } else {
        return "Spectrum, dB";
    }
    return text;
}

// A notch is filled in, under a cross.
static void mark_notch(const Chart *chart, const float *bins, int parts, const Notch *notch) {
    const double middle = (notch->frequency + 0.5) * parts;
    const double half = 0.5 * notch->width * parts;
    const int last = MIN((int)(middle + half), parts - 1);
    for (int i = CLAMP((int)(middle - half), 0, last); i <= last; i++) {
        chart_line(chart, i, chart->y.low, i, level_in(bins, i, parts), STYLE_WARNING);
        chart_marker(chart, i, chart->y.high, STYLE_WARNING, L'×', 'x');
    }
}

void draw_spectrum(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const float *bins = spectrum_average(dashboard->spectrum);
    const FrontendStatus *frontend = &dashboard->report.link.rx.frontend;
    char title[64];
    box = canvas_heading(canvas, box, spectrum_title(frontend, title, sizeof title));
    Chart chart = frequency_chart(canvas, box, dashboard);
    if (!bins) {
        return;
    }
    const int parts = MIN(DOTS_ACROSS * chart.area.width, SPECTRUM_BINS);
    chart.x.high = parts - 1;
    chart_label_values(&chart);
    for (int i = 1; i < parts; i++) {
        chart_line(&chart, i - 1, level_in(bins, i - 1, parts), i, level_in(bins, i, parts),
                   STYLE_TITLE);
    }
    for (size_t i = 0; i < frontend->removal.notch_count; i++) {
        mark_notch(&chart, bins, parts, &frontend->removal.notches[i]);
    }
}

void draw_waterfall(Canvas *canvas, Box box, const Dashboard *dashboard) {
    static const char shades[HEAT_LEVELS + 1] = "   ..::--=+*##%@";
    const Chart chart =
        frequency_chart(canvas, canvas_heading(canvas, box, "Waterfall"), dashboard);
    const Box area = chart.area;
    for (int age = 0; age < area.height; age++) {
        const float *bins = spectrum_row(dashboard->spectrum, (size_t)age);
        for (int x = 0; bins && x < area.width; x++) {
            const double part =
                (level_in(bins, x, area.width) - chart.y.low) / (chart.y.high - chart.y.low);
            const int heat = (int)fmin(fmax(part * HEAT_LEVELS, 0.0), HEAT_LEVELS - 1);
            canvas_glyph(canvas, area.x + x, area.y + age, STYLE_HEAT + heat,
                         (unsigned char)shades[heat], shades[heat]);
        }
    }
}
