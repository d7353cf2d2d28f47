#include "panel/layout.h"

#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/text.h"
#include "base/units.h"
#include "panel/controls.h"

enum {
    FEWEST_COLUMNS = 60,
    FEWEST_ROWS = 12,
    LARGE_COLUMNS = 130, // from this size, every pane fits on one page
    LARGE_ROWS = 40,
    ROWS_FOR_PLOTS = 6,
    HELP_KEY_COLUMNS = 14,
    MOST_NOTICE_ROWS = 4,
};

static const double notice_seconds = 4.0;

// A page is a grid of equal cells, with "/" between its rows. Each pane covers its letter's cells.
static const struct {
    char letter;
    Pane *draw;
} panes[] = {
    {'F', draw_frames},    {'X', draw_estimates}, {'R', draw_radio},      {'L', draw_log},
    {'C', draw_curve},     {'H', draw_history},   {'I', draw_iterations}, {'K', draw_constellation},
    {'E', draw_estimator}, {'S', draw_spectrum},  {'W', draw_waterfall},  {'T', draw_transmitters},
};

static const char *const small_pages[] = {
    "CCCCCCHHHHHKKKKK/CCCCCCEEEEESSSSS", "IIIKK/EEEEE", "S/W", "CCHH/CCII", "T", "L"};
static const char *const large_pages[] = {
    "CCCCHHHKKK/CCCCIIIKKK/EEEEEESSSS/EEEEEEWWWW", "CCI", "IIKK/EEEE", "S/W/W", "T", "L"};
_Static_assert(COUNT_OF(small_pages) == COUNT_OF(large_pages), "a resize keeps the page");

static void draw_page(Canvas *canvas, Box box, const char *page, const Dashboard *dashboard) {
    const int columns = (int)strcspn(page, "/");
    const int rows = ((int)strlen(page) + 1) / (columns + 1);
    const int span = box.width + 2; // two columns part the panes
    for (size_t i = 0; i < COUNT_OF(panes); i++) {
        if (!strchr(page, panes[i].letter)) {
            continue;
        }
        const int first = (int)(strchr(page, panes[i].letter) - page);
        const int last = (int)(strrchr(page, panes[i].letter) - page);
        const int left = first % (columns + 1) * span / columns;
        const int right = (last % (columns + 1) + 1) * span / columns - 2;
        const int top = first / (columns + 1) * box.height / rows;
        const int bottom = (last / (columns + 1) + 1) * box.height / rows;
        panes[i].draw(canvas, (Box){box.x + left, box.y + top, right - left, bottom - top},
                      dashboard);
    }
}

static const char *state_of(const Report *report, const Viewing *viewing, Style *style) {
    const bool locked = report->link.rx.receiver.lock == LOCK_TRACKING;
    *style = STYLE_WARNING;
    if (report->link.done || viewing->paused) {
        return report->link.done ? "ENDED" : "PAUSED";
    }
    *style = locked || !report->receives ? STYLE_GOOD : STYLE_BAD;
    if (!report->receives || locked) {
        return locked ? "LOCKED" : "SENDING";
    }
    return report->link.rx.receiver.lock == LOCK_NO_FRAMES ? "NO FRAMES" : "SEARCHING";
}

static void draw_banner(Canvas *canvas, Box box, const Report *report, const Viewing *viewing) {
    char rate[32];
    char text[256] = "";
    Style style;
    const char *state = state_of(report, viewing, &style);
    text_append(text, sizeof text, " %9s %7.1f s", state, report->signal_seconds);
    box.width -= canvas_text_right(canvas, box, 0, style, text);

    char details[64];
    snprintf(details, sizeof details, "  %s",
             format_quantity(rate, sizeof rate, report->sample_rate, 4, "S/s"));
    if (report->link.rx.transmitters.count > 1) {
        text_append(details, sizeof details, "  %zu transmitters",
                    report->link.rx.transmitters.count);
    } else if (report->profile) {
        text_append(details, sizeof details, "  %u user%s", report->users,
                    report->users == 1 ? "" : "s");
    }
    const char *profile = report->profile ? report->profile->name : "any profile";
    const char *path = report->channel ? report->channel : report->radio;
    // The details give way to the names, and a name that is still too long shows that it goes on.
    if (snprintf(text, sizeof text, " weft  %s%s  %s", profile, details, path) > box.width &&
        snprintf(text, sizeof text, " weft  %s  %s", profile, path) > box.width) {
        snprintf(text + MIN((size_t)box.width, sizeof text - 1) - 3, 4, "...");
    }
    canvas_text(canvas, box, 0, STYLE_BANNER, "%-*s", box.width, text);
}

typedef struct Notice {
    char text[1024];
    Style style;
} Notice;

// What matters most just now.
static Notice notice_of(const Dashboard *dashboard, int width) {
    const LogLine *line = &dashboard->log[0];
    const char *remark = dashboard->scope ? dashboard->scope->view.remark : "";
    Notice notice = {.style = STYLE_PLAIN};
    if (dashboard->log_count > 0 && wall_seconds() < dashboard->log_time + notice_seconds) {
        notice.style = style_of_log_level(line->level);
        text_append(notice.text, sizeof notice.text, "%s", line->text);
    } else if (dashboard->diagnosis.count > 0) {
        const Cause *cause = &dashboard->diagnosis.at[0];
        notice.style = STYLE_BAD;
        text_append(notice.text, sizeof notice.text, "%s; %s", cause->cause, cause->remedy);
    } else if (dashboard->scope && dashboard->scope->text[0]) {
        const char *text = dashboard->scope->text;
        const int room = width - (int)strlen("data ");
        text_append(notice.text, sizeof notice.text, "data %s",
                    text + MAX((int)strlen(text) - room, 0));
    } else if (*remark) {
        text_append(notice.text, sizeof notice.text, "%s", remark);
    } else if (dashboard->log_count > 0 && line->level != LOG_LEVEL_INFO) {
        notice.style = STYLE_WARNING;
        text_append(notice.text, sizeof notice.text, "%s", line->text);
    }
    return notice;
}

static void draw_hint_line(Canvas *canvas, Box box, const KeyHelp *hints, size_t count) {
    const int row = box.height - 1;
    for (const KeyHelp *hint = hints; hint < hints + count; hint++) {
        if (hint->keys && (int)(strlen(hint->keys) + strlen(hint->meaning)) < box.width) {
            box = box_indent(box, canvas_text(canvas, box, row, STYLE_TITLE, "%s ", hint->keys));
            box =
                box_indent(box, canvas_text(canvas, box, row, STYLE_FAINT, "%s  ", hint->meaning));
        }
    }
}

static void draw_hints(Canvas *canvas, Box box, const Report *report) {
    const KeyHelp hints[] = {
        {"q", "quit"},
        {"?", "help"},
        {report->channel ? "arrows" : NULL, "Eb/N0"},
        {report->sends ? "l" : NULL, "lists"},
        {report->sends ? "p" : NULL, "profile"},
        {report->channel ? "c" : NULL, "channel"},
        {report->receives ? "Tab" : NULL, "views"},
        {"Space", "pause"},
        {report->receives ? "r" : NULL, "reset"},
        {"s", "save"},
    };
    draw_hint_line(canvas, box, hints, COUNT_OF(hints));
}

static void draw_key(Canvas *canvas, Box box, int row, const KeyHelp *key) {
    canvas_text(canvas, box, row, STYLE_STRONG, "%s", key->keys);
    canvas_text(canvas, box_indent(box, HELP_KEY_COLUMNS), row, STYLE_PLAIN, "%s", key->meaning);
}

static void draw_help(Canvas *canvas, Box box) {
    static const KeyHelp own[] = {
        {"l", "choose a profile, a channel or a radio from a list"},
        {"Tab", "next view, up to transmitters and log; Shift-Tab goes back"},
        {"Space", "pause"},
        {"r", "reset the counters, as any change of conditions does"},
        {"s", "save the present state as weft-state-N.json"},
        {"?", "show or hide this help"},
        {"q", "quit"},
    };
    box = canvas_heading(canvas, box, "Keys");
    int row = 0;
    for (; controls_help((size_t)row); row++) {
        draw_key(canvas, box, row, controls_help((size_t)row));
    }
    for (size_t i = 0; i < COUNT_OF(own); i++) {
        draw_key(canvas, box, row++, &own[i]);
    }
}

static void draw_body(Canvas *canvas, Box box, const Dashboard *dashboard, int page) {
    const bool large = canvas->width >= LARGE_COLUMNS && canvas->height >= LARGE_ROWS;
    const bool receives = dashboard->report.receives;
    const int count = COUNT_OF(small_pages);
    const char *plots = (large ? large_pages : small_pages)[(page % count + count) % count];
    const Box readings = {box.x, box.y, box.width, READING_ROWS};
    const Box rest = {box.x, box.y + READING_ROWS, box.width, box.height - READING_ROWS};
    // The readings give way to a table of transmitters that needs their rows.
    const int table_rows =
        TRANSMITTER_HEADING_ROWS + (int)dashboard->report.link.rx.transmitters.count;
    if (receives && strcmp(plots, "T") == 0 && rest.height < table_rows) {
        draw_page(canvas, box, plots, dashboard);
        return;
    }
    draw_page(canvas, readings,
              !receives ? "FR"
              : large   ? "FXRLL"
                        : "FFFFFFFFXXXXXXXXXRRRRRRRRR",
              dashboard);
    if (!receives || rest.height >= ROWS_FOR_PLOTS) {
        draw_page(canvas, rest, receives ? plots : "L", dashboard);
    }
}

void draw_panel(Canvas *canvas, const Dashboard *dashboard, const Viewing *viewing) {
    const Box whole = {0, 0, canvas->width, canvas->height};
    if (whole.width < FEWEST_COLUMNS || whole.height < FEWEST_ROWS) {
        canvas_text(canvas, whole, 0, STYLE_WARNING, "Window too small");
        canvas_text(canvas, whole, 1, STYLE_PLAIN, "q quits");
        return;
    }
    static const KeyHelp list_hints[] = {{"Up Down", "move"},
                                         {"a-z", "jump"},
                                         {"Enter", "choose"},
                                         {"Tab", "next list"},
                                         {"Esc", "back"}};
    const Notice notice = notice_of(dashboard, whole.width);
    const int notice_rows =
        CLAMP(canvas_paragraph(NULL, whole, 0, notice.style, notice.text), 1, MOST_NOTICE_ROWS);
    const Box body = {0, 1, whole.width, whole.height - 2 - notice_rows};
    draw_banner(canvas, whole, &dashboard->report, viewing);
    canvas_paragraph(canvas, (Box){0, 1 + body.height, whole.width, notice_rows}, 0, notice.style,
                     notice.text);
    if (viewing->chooser->is_open) {
        draw_chooser(canvas, body, viewing->chooser);
        draw_hint_line(canvas, whole, list_hints, COUNT_OF(list_hints));
        return;
    }
    if (viewing->helping) {
        draw_help(canvas, body);
    } else {
        draw_body(canvas, body, dashboard, viewing->page);
    }
    draw_hints(canvas, whole, &dashboard->report);
}
