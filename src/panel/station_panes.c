#include "panel/station_panes.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "base/units.h"
#include "panel/chart.h"

enum {
    DIRECTION_ROWS = 5, // of readings, above the chart
    LINK_ROWS = 4,      // with the heading
    LEAST_MESSAGE_ROWS = 4,
    LEAST_CHART_ROWS = 3,
    LABEL_COLUMNS = 9,
    GUTTER = 2,
};

#define SILENT_SECONDS 3.0

typedef struct Words {
    char text[32];
} Words;

static Words quantity(double value, const char *unit) {
    Words words = {"-"};
    if (!isnan(value)) {
        format_quantity(words.text, sizeof words.text, value, 3, unit);
    }
    return words;
}

const PeerStatus *shown_peer(const StationView *view, const StationMemory *memory) {
    const MacStatus *mac = &view->status->mac;
    for (size_t i = 0; i < mac->peer_count; i++) {
        if (mac->peers[i].address == memory->shown) {
            return &mac->peers[i];
        }
    }
    return mac->peer_count > 0 ? mac->peers : NULL;
}

static double snr_db_of(const PeerStatus *peer, Direction direction) {
    return direction == DIRECTION_OUT ? peer->tx_snr_db : peer->rx_snr_db;
}

// Shannon's limit is B log2(1 + S/N), for a signal at full scale across the whole sample rate. The
// demonstration knows the true S/N, which goes on falling when nothing is heard any more.
RatePoint rate_point(const StationView *view, const PeerStatus *peer, Direction direction) {
    const double snr_db = view->channel ? view->peak_snr_db : snr_db_of(peer, direction);
    return (RatePoint){direction == DIRECTION_OUT ? peer->tx_goodput_bps : peer->rx_goodput_bps,
                       view->sample_rate * log2(1.0 + from_db(snr_db))};
}

static void draw_banner(Canvas *canvas, const StationView *view) {
    const Box row = {0, 0, canvas->width, 1};
    const NodeStatus *status = view->status;
    char right[64];
    snprintf(right, sizeof right, "  %s duplex  %.0f s ", status->half_duplex ? "half" : "full",
             status->mac.seconds);
    char left[CANVAS_MAX_COLUMNS] = "";
    text_append(left, sizeof left, " weft station %u  ", status->mac.address);
    if (view->radio) {
        char frequency[32];
        text_append(left, sizeof left, "%s  %s",
                    format_quantity(frequency, sizeof frequency, view->radio->frequency, 9, "Hz"),
                    view->radio->description);
    } else if (view->channel) {
        text_append(left, sizeof left, "peak SNR %.4g dB  emulated %s", view->peak_snr_db,
                    view->channel);
    } else {
        text_append(left, sizeof left, "on pipes");
    }
    canvas_text(canvas, row, 0, STYLE_BANNER, "%-*s", canvas->width, left);
    canvas_text_right(canvas, row, 0, STYLE_BANNER, right);
}

static void draw_mode(Canvas *canvas, Box box, const StationView *view, int mode) {
    const Ladder *ladder = view->ladder;
    for (unsigned rung = 0; rung < ladder->count; rung++) {
        if ((int)ladder->rungs[rung].mode == mode) {
            const double bps = view->sample_rate * ladder_bits_per_sample(ladder, rung);
            canvas_text(canvas, box, 0, STYLE_STRONG, "%d of %u, %s", mode,
                        ladder->rungs[ladder->count - 1].mode, quantity(bps, "bit/s").text);
            return;
        }
    }
    canvas_text(canvas, box, 0, STYLE_PLAIN, "-");
}

// One step for each mode, filled as far as the one in use.
static void draw_ladder(Canvas *canvas, Box box, const Ladder *ladder, int mode) {
    for (int rung = 0; rung < MIN((int)ladder->count, box.width); rung++) {
        const int own = (int)ladder->rungs[rung].mode;
        const wchar_t step = (wchar_t)(L'▁' + 8 * rung / (int)ladder->count);
        if (own <= mode) {
            canvas_glyph(canvas, box.x + rung, box.y + 1, own == mode ? STYLE_WARNING : STYLE_TRACE,
                         step, '#');
        } else {
            canvas_glyph(canvas, box.x + rung, box.y + 1, STYLE_FAINT, L'·', '.');
        }
    }
}

static void draw_rates(Canvas *canvas, Box box, const StationMemory *memory, Direction direction) {
    double most = 1e3;
    for (size_t i = 0; i < memory->history_count; i++) {
        const RatePoint *point = &memory->history[i][direction];
        most = fmax(most, fmax(point->goodput_bps, point->shannon_bps));
    }
    const double unit = most >= 1e6 ? 1e6 : 1e3;
    const Chart chart =
        chart_create(canvas, box, (Axis){1 - STATION_HISTORY, 0}, (Axis){0, 1.05 * most / unit});
    chart_label_values(&chart);
    chart_label_ends(&chart, "-60 s", most >= 1e6 ? "Mbit/s" : "kbit/s", "now");
    for (size_t i = 1; i < memory->history_count; i++) {
        const RatePoint *old = &memory->history[i][direction];
        const RatePoint *next = &memory->history[i - 1][direction];
        const double x = -(double)i;
        chart_line(&chart, x, old->shannon_bps / unit, x + 1, next->shannon_bps / unit,
                   STYLE_SECOND_TRACE);
        chart_line(&chart, x, old->goodput_bps / unit, x + 1, next->goodput_bps / unit,
                   STYLE_TRACE);
    }
}

static void draw_readings(Canvas *canvas, Box box, const StationView *view, const PeerStatus *peer,
                          Direction direction) {
    const Box values = box_indent(box, LABEL_COLUMNS);
    const double snr_db = snr_db_of(peer, direction);
    const RatePoint rates = rate_point(view, peer, direction);
    canvas_text(canvas, box, 0, STYLE_FAINT, "Mode");
    const int mode = direction == DIRECTION_OUT ? peer->tx_mode : peer->rx_mode;
    draw_mode(canvas, values, view, mode);
    draw_ladder(canvas, values, view->ladder, mode);
    canvas_text(canvas, box, 2, STYLE_FAINT, "Peak SNR");
    const int used =
        canvas_text(canvas, values, 2, STYLE_PLAIN, isnan(snr_db) ? "-" : "%.1f dB", snr_db);
    if (isnan(peer->silent_seconds)) {
        canvas_text(canvas, values, 2, STYLE_WARNING, "calling, no answer yet");
    } else if (peer->silent_seconds >= SILENT_SECONDS) {
        canvas_text(canvas, box_indent(values, used), 2, STYLE_WARNING, ", %.0f s ago",
                    peer->silent_seconds);
    }
    canvas_text(canvas, box, 3, STYLE_TRACE, "Goodput");
    canvas_text(canvas, values, 3, STYLE_STRONG, "%s", quantity(rates.goodput_bps, "bit/s").text);
    canvas_text(canvas, box, 4, STYLE_SECOND_TRACE, "Shannon");
    canvas_text(
        canvas, values, 4, STYLE_PLAIN, rates.shannon_bps > 0.0 ? "%s, %.0f%% reached" : "%s",
        quantity(rates.shannon_bps, "bit/s").text, 100.0 * rates.goodput_bps / rates.shannon_bps);
}

static void draw_direction(Canvas *canvas, Box box, const StationView *view,
                           const StationMemory *memory, Direction direction) {
    const PeerStatus *peer = shown_peer(view, memory);
    char title[64] = "";
    text_append(title, sizeof title, "%s", direction == DIRECTION_OUT ? "Out" : "In");
    if (!peer) {
        canvas_text(canvas, canvas_heading(canvas, box, title), 0, STYLE_FAINT,
                    "No station heard yet");
        return;
    }
    text_append(title, sizeof title, " %s station %u%s%s",
                direction == DIRECTION_OUT ? "to" : "from", peer->address,
                *peer->call_sign ? ", " : "", peer->call_sign);
    const Box inside = canvas_heading(canvas, box, title);
    draw_readings(canvas, inside, view, peer, direction);
    const Box chart = {inside.x, inside.y + DIRECTION_ROWS, inside.width,
                       inside.height - DIRECTION_ROWS};
    if (chart.height >= LEAST_CHART_ROWS) {
        draw_rates(canvas, chart, memory, direction);
    }
}

// Counts take a prefix, so that a row fits 80 columns however long the run.
static Words count(uint64_t value) {
    Words words;
    const double large = (double)value / (value < 10000000 ? 1e3 : 1e6);
    if (value < 100000) {
        snprintf(words.text, sizeof words.text, "%" PRIu64, value);
    } else {
        snprintf(words.text, sizeof words.text, "%.0f%c", large, value < 10000000 ? 'k' : 'M');
    }
    return words;
}

static void append_file(char *text, size_t size, const char *verb, const FileProgress *file) {
    if (file->state == FILE_FAILED) {
        text_append(text, size, "File not %s   ", verb);
    } else if (file->state != FILE_UNUSED) {
        const double share =
            file->state == FILE_DONE ? 1.0 : (double)file->bytes / (double)MAX(file->size, 1);
        text_append(text, size, "File %.0f%% %s   ", floor(100.0 * share), verb);
    }
}

static void draw_link(Canvas *canvas, Box box, const StationView *view, const PeerStatus *peer) {
    const MacStatus *mac = &view->status->mac;
    const Box inside =
        canvas_heading(canvas, box, mac->duty_limited ? "Link, held by --duty" : "Link");
    const double rtt = peer ? peer->rtt_seconds : NAN;
    int used = canvas_text(canvas, inside, 0, STYLE_PLAIN,
                           isnan(rtt) ? "Round trip -" : "Round trip %.0f ms", 1e3 * rtt);
    canvas_text(canvas, box_indent(inside, used), 0, STYLE_PLAIN,
                "   Repeats %s of %s frames   Saved by combining %s",
                count(mac->retransmissions).text, count(mac->frames_sent).text,
                count(mac->frames_combined).text);
    canvas_text(canvas, inside, 1, STYLE_PLAIN,
                "Sent %s   Received %s   Dropped %s   On the air %.0f%%",
                quantity((double)mac->bytes_sent, "B").text,
                quantity((double)mac->bytes_received, "B").text,
                count(mac->packets_dropped + view->status->ports.dropped).text,
                fmin(100.0, 100.0 * mac->air_seconds / fmax(mac->seconds, 1e-3)));
    char text[128] = "";
    append_file(text, sizeof text, "sent", &mac->sending);
    append_file(text, sizeof text, "received", &mac->receiving);
    used = canvas_text(canvas, inside, 2, STYLE_STRONG, "%s", text);
    const RadioStatus *radio = &view->radio_status;
    if (view->radio) {
        used += canvas_text(canvas, box_indent(inside, used), 2, STYLE_PLAIN,
                            isnan(radio->rx_gain_db) ? "Gain fixed   " : "Gain %.0f dB   ",
                            radio->rx_gain_db);
        const uint64_t gaps = radio->overruns + radio->underruns;
        canvas_text(canvas, box_indent(inside, used), 2, gaps ? STYLE_WARNING : STYLE_PLAIN,
                    "Sample gaps %s", count(gaps).text);
    }
}

// From the bottom up; a long message takes several rows.
static void draw_messages(Canvas *canvas, Box box, const StationMemory *memory) {
    const Box inside = canvas_heading(canvas, box, "Chat and messages");
    const int width = MAX(inside.width, 1);
    int row = inside.height;
    for (const PanelMessage *message = memory->messages;
         message < memory->messages + STATION_MESSAGES; message++) {
        const int rows = ((int)strlen(message->text) + width - 1) / width;
        row -= rows;
        for (int i = 0; i < rows; i++) {
            canvas_text(canvas, inside, row + i, message->style, "%s",
                        message->text + (ptrdiff_t)i * width);
        }
    }
}

static void draw_keys(Canvas *canvas, const StationView *view, const StationMemory *memory) {
    const Box row = {0, canvas->height - 1, canvas->width, 1};
    if (memory->typing) {
        canvas_text(canvas, row, 0, STYLE_STRONG, "Say: %s_", memory->typed);
        return;
    }
    canvas_text(canvas, row, 0, STYLE_FAINT, "%s%sEnter chat   q quit",
                view->channel ? "Up, Down SNR by 1 dB   Left, Right by 5 dB   " : "",
                view->status->mac.peer_count > 1 ? "Tab next station   " : "");
}

void draw_station(Canvas *canvas, const StationView *view, const StationMemory *memory) {
    const int width = canvas->width;
    const int message_rows = CLAMP(canvas->height / 5, LEAST_MESSAGE_ROWS, STATION_MESSAGES);
    const int upper_rows = MAX(canvas->height - 2 - LINK_ROWS - message_rows, 1 + DIRECTION_ROWS);
    const int half = (width - GUTTER) / 2;
    const int messages_at = 1 + upper_rows + LINK_ROWS;
    draw_banner(canvas, view);
    draw_direction(canvas, (Box){0, 1, half, upper_rows}, view, memory, DIRECTION_OUT);
    draw_direction(canvas, (Box){width - half, 1, half, upper_rows}, view, memory, DIRECTION_IN);
    draw_link(canvas, (Box){0, 1 + upper_rows, width, LINK_ROWS}, view, shown_peer(view, memory));
    draw_messages(canvas, (Box){0, messages_at, width, canvas->height - 1 - messages_at}, memory);
    draw_keys(canvas, view, memory);
}
