#include <stdio.h>
#include <string.h>

#include "base/units.h"
#include "panel/panes.h"

enum {
    TRUTH_COLUMNS = 9,
    WIDEST_READINGS = 40,
    METER_START = 9, // columns
    METER_END = 6,
};

typedef struct Text {
    char text[40];
} Text;

static Text fixed(double value, int digits, const char *unit) {
    Text out = {"-"};
    if (isfinite(value)) {
        const double shown = fabs(value) < 0.5 * pow(10.0, -digits) ? 0.0 : value; // never "-0.0"
        snprintf(out.text, sizeof out.text, "%.*f%s", digits, shown, unit);
    }
    return out;
}

static Text quantity(double value, int digits, const char *unit) {
    Text out = {"-"};
    if (isfinite(value)) {
        format_quantity(out.text, sizeof out.text, value, digits, unit);
    }
    return out;
}

static Text error_rate(double value) {
    Text out = fixed(value, 0, "");
    if (value > 0.0) {
        snprintf(out.text, sizeof out.text, "%.2e", value);
    }
    return out;
}

static Text count(uint64_t value) {
    return fixed((double)value, 0, "");
}

static Box readings_box(Canvas *canvas, Box box, const char *title) {
    Box inside = canvas_heading(canvas, box, title);
    inside.width = MIN(inside.width, WIDEST_READINGS);
    return inside;
}

static void reading(Canvas *canvas, Box box, int row, const char *label, Style style, Text value) {
    canvas_text(canvas, box, row, STYLE_PLAIN, "%s", label);
    canvas_text_right(canvas, box, row, style, value.text);
}

static Style alarm_if(bool condition) {
    return condition ? STYLE_BAD : STYLE_STRONG;
}

void draw_frames(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const Report *report = &dashboard->report;
    const FrameCounts *counts = report_counts(report);
    box = readings_box(canvas, box, "Frames");
    if (!report->receives) {
        reading(canvas, box, 0, "sent", STYLE_GOOD, count(report->frames_sent));
        reading(canvas, box, 1, "payload", STYLE_STRONG,
                quantity((double)report->payload_bytes, 4, "B"));
        reading(canvas, box, 2, "throughput", STYLE_STRONG,
                quantity(report->payload_bps, 3, "bit/s"));
        return;
    }
    reading(canvas, box, 0, "good", STYLE_GOOD, count(counts->frames_ok));
    reading(canvas, box, 1, "bad", alarm_if(counts->frames_bad), count(counts->frames_bad));
    reading(canvas, box, 2, "missed", alarm_if(counts->frames_missed),
            count(counts->frames_missed));
    reading(canvas, box, 3, "FER", STYLE_STRONG, error_rate(report->fer));
    reading(canvas, box, 4, "channel BER", STYLE_SECOND_TRACE, error_rate(report->channel_ber));
    reading(canvas, box, 5, "decoded BER", STYLE_TRACE, error_rate(report->ber));
    reading(canvas, box, 6, "throughput", STYLE_STRONG, quantity(report->payload_bps, 3, "bit/s"));
}

void draw_estimates(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const Report *report = &dashboard->report;
    const Box whole = readings_box(canvas, box, "Estimates");
    Box estimates = whole;
    const bool in_kilohertz = fabs(report->cfo_hz_est) >= 1e4 || fabs(report->cfo_hz) >= 1e4;
    const double hertz = in_kilohertz ? 1e3 : 1.0;
    const bool is_wide = fabs(report->cfo_hz_est) >= 1e5; // so that it clears its label
    const int digits = in_kilohertz ? 2 - is_wide : 0;
    if (report->channel) {
        const Text truths[] = {
            fixed(report->ebn0_db, 1, ""),
            fixed(report->snr_db, 1, ""),
            fixed(report->cfo_hz / hertz, digits, ""),
            fixed(report->sco_ppm, 1, ""),
            fixed(report->doppler_hz, 1, ""),
        };
        canvas_text_right(canvas, (Box){box.x, box.y, whole.width, 1}, 0, STYLE_WARNING, " true");
        for (int row = 0; row < (int)COUNT_OF(truths); row++) {
            canvas_text_right(canvas, whole, row, STYLE_WARNING, truths[row].text);
        }
        estimates.width -= TRUTH_COLUMNS - 1;
    }
    reading(canvas, estimates, 0, "Eb/N0 dB", STYLE_STRONG, fixed(report->ebn0_db_est, 1, ""));
    reading(canvas, estimates, 1, "SNR dB", STYLE_STRONG, fixed(report->snr_db_est, 1, ""));
    reading(canvas, estimates, 2, in_kilohertz ? "carrier kHz" : "carrier Hz", STYLE_STRONG,
            fixed(report->cfo_hz_est / hertz, digits, ""));
    reading(canvas, estimates, 3, "clock ppm", STYLE_STRONG, fixed(report->sco_ppm_est, 1, ""));
    reading(canvas, estimates, 4, "Doppler Hz", STYLE_STRONG, fixed(report->doppler_hz_est, 0, ""));
    reading(canvas, estimates, 5, "drift Hz/s", STYLE_STRONG,
            fixed(report->drift_hz_per_s_est, 0, ""));
    if (report->profile && report->profile->shape.iterative) {
        char limit[16];
        snprintf(limit, sizeof limit, " of %u", report->iterations);
        reading(canvas, whole, 6, "iterations", STYLE_STRONG,
                fixed(isnan(report->mean_iterations) ? 0.0 : report->mean_iterations, 1, limit));
    } else {
        reading(canvas, whole, 6, "bursts heard", STYLE_STRONG,
                count(report->link.rx.receiver.bursts));
    }
}

// A fraction as a bar; it is alarming near 1 if `full_is_bad`.
static void meter(Canvas *canvas, Box box, int row, const char *label, double fraction,
                  bool full_is_bad) {
    const bool alarming = full_is_bad && fraction > 0.8;
    reading(canvas, box, row, label, alarm_if(alarming), fixed(100.0 * fraction, 0, "%"));
    const int width = box.width - METER_START - METER_END;
    for (int i = 0; i < width && row < box.height && !isnan(fraction); i++) {
        const bool lit = i + 0.5 < fraction * width;
        const Style style = alarming ? STYLE_BAD : STYLE_TRACE;
        canvas_glyph(canvas, box.x + METER_START + i, box.y + row, lit ? style : STYLE_FAINT,
                     lit ? L'■' : L'·', lit ? '#' : '.');
    }
}

void draw_radio(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const Report *report = &dashboard->report;
    const RadioStatus *radio = &report->link.radio;
    box = readings_box(canvas, box, "Radio and CPU");
    int row = 0;
    if (!isnan(radio->level_dbfs)) {
        const bool clipping = radio->clipped_fraction > 0.0;
        Text level;
        snprintf(level.text, sizeof level.text, "%.0f dBFS, clip %.1f%%", radio->level_dbfs,
                 100.0 * radio->clipped_fraction);
        reading(canvas, box, row++, "level", alarm_if(clipping), level);
    }
    if (report->sends) {
        meter(canvas, box, row++, "TX ring", report->link.to_air_fill, false);
        meter(canvas, box, row++, "TX load", dashboard->tx_load, report->live);
    }
    if (report->receives) {
        meter(canvas, box, row++, "RX ring", report->link.from_air_fill, report->live);
        meter(canvas, box, row++, "RX load", dashboard->rx_load, report->live);
    }
    reading(canvas, box, row++, "overruns", alarm_if(radio->overruns), count(radio->overruns));
    reading(canvas, box, row, "underruns", alarm_if(radio->underruns), count(radio->underruns));
}

Style style_of_log_level(LogLevel level) {
    static const Style styles[] = {
        [LOG_LEVEL_INFO] = STYLE_PLAIN,
        [LOG_LEVEL_WARNING] = STYLE_WARNING,
        [LOG_LEVEL_ERROR] = STYLE_BAD,
    };
    return styles[level];
}

void draw_log(Canvas *canvas, Box box, const Dashboard *dashboard) {
    box = canvas_heading(canvas, box, "Log");
    int row = 0;
    for (size_t i = 0; i < dashboard->log_count && box.width > 0; i++) {
        const LogLine *line = &dashboard->log[i];
        const bool fits =
            row + canvas_paragraph(NULL, box, row, STYLE_PLAIN, line->text) <= box.height;
        if (!fits && i > 0) {
            return;
        }
        row += canvas_paragraph(canvas, box, row, style_of_log_level(line->level), line->text);
    }
}
