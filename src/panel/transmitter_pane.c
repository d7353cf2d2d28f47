// A table of the transmitters heard, a row for each.
#include <stdio.h>

#include "base/text.h"
#include "panel/panes.h"

enum {
    ROW_BYTES = 160,
    NUMBER_COLUMNS = 54, // of a row, beside the profile's name
    WIDEST_NAME = 24,
};

static void append_number(char *row, int width, int digits, double value) {
    if (isfinite(value)) {
        const bool rounds_to_zero = fabs(value) < 0.5 * pow(10.0, -digits);
        text_append(row, ROW_BYTES, " %*.*f", width, digits, rounds_to_zero ? 0.0 : value);
    } else {
        text_append(row, ROW_BYTES, " %*s", width, "-");
    }
}

// In six columns.
static void append_count(char *row, uint64_t count) {
    const char *prefix = " kMGTP";
    for (; count >= (*prefix == ' ' ? 1000000 : 100000); count /= 1000) {
        prefix++;
    }
    if (*prefix == ' ') {
        text_append(row, ROW_BYTES, " %6u", (unsigned)count);
    } else {
        text_append(row, ROW_BYTES, " %5u%c", (unsigned)count, *prefix);
    }
}

static void draw_row(Canvas *canvas, Box box, int place, int name_width, const Report *report,
                     const TransmitterCounts *heard) {
    char row[ROW_BYTES] = "";
    text_append(row, sizeof row, "%-*.*s", name_width, name_width, heard->profile->name);
    append_number(row, 4, 0, heard->user == ALL_USERS ? NAN : (double)heard->user);
    append_number(row, 8, 1, heard->reception.level_db);
    append_number(row, 11, 2, report_offset_hz(report, heard->reception.carrier_offset) / 1e3);
    append_count(row, heard->frames_ok);
    append_count(row, heard->frames_bad + heard->frames_missed);
    append_count(row, heard->slots_cancelled);
    append_number(row, 6, 1, to_db(heard->energy_before / heard->energy_after));
    canvas_text(canvas, box, place, heard->frames_ok ? STYLE_STRONG : STYLE_BAD, "%s", row);
}

void draw_transmitters(Canvas *canvas, Box box, const Dashboard *dashboard) {
    const Report *report = &dashboard->report;
    const TransmitterList *list = &report->link.rx.transmitters;
    char title[ROW_BYTES] = "";
    text_append(title, sizeof title, "Transmitters: %zu", list->count);
    if (report->link.rx.receiver.bursts_dropped) {
        text_append(title, sizeof title, "; no room for %llu bursts",
                    (unsigned long long)report->link.rx.receiver.bursts_dropped);
    }
    box = canvas_heading(canvas, box, title);
    const int name_width = CLAMP(box.width - NUMBER_COLUMNS, 6, WIDEST_NAME);
    canvas_text(canvas, box, 0, STYLE_FAINT, "%-*s %4s %8s %11s %13s %13s", name_width, "", "",
                "level", "carrier", "frames", "cancelled");
    canvas_text(canvas, box, 1, STYLE_FAINT, "%-*s %4s %8s %11s %6s %6s %6s %6s", name_width,
                "profile", "user", "dBFS", "kHz", "good", "lost", "slots", "dB");
    const size_t room = (size_t)MAX(box.height - 2, 1);
    const size_t shown = list->count <= room ? list->count : room - 1;
    for (size_t i = 0; i < shown; i++) {
        draw_row(canvas, box, 2 + (int)i, name_width, report, &list->at[i]);
    }
    if (shown < list->count) {
        canvas_text(canvas, box, 2 + (int)shown, STYLE_WARNING, "and %zu more, in a taller window",
                    list->count - shown);
    }
}
