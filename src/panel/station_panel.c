#include "panel/station_panel.h"

#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "panel/screen.h"

// In seconds.
#define PICTURE_INTERVAL 0.2
#define KEY_INTERVAL 0.02

#define FINE_STEP_DB 1.0
#define COARSE_STEP_DB 5.0

enum {
    ESCAPE = 27,
    DELETE = 127,
};

struct StationPanel {
    Screen *screen;
    StationMemory memory;
    uint64_t chat_seen;
    double noted_at;           // seconds of signal
    double drawn_at, keyed_at; // on the wall clock
};

StationPanel *station_panel_open(Arena *arena, Error *error) {
    StationPanel *self = ARENA_NEW(arena, StationPanel, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->memory.shown = ADDRESS_BROADCAST;
    self->screen = screen_open(arena, error);
    return self->screen ? self : NULL;
}

static PanelMessage *add_message(StationMemory *memory, Style style) {
    memmove(memory->messages + 1, memory->messages, (STATION_MESSAGES - 1) * sizeof(PanelMessage));
    memory->messages[0].style = style;
    return memory->messages;
}

static void take_messages(StationPanel *self, const StationView *view) {
    for (LogLine line; log_take(&line);) {
        PanelMessage *message =
            add_message(&self->memory, line.level == LOG_LEVEL_INFO ? STYLE_FAINT : STYLE_WARNING);
        snprintf(message->text, sizeof message->text, "%s", line.text);
    }
    for (const ChatLine *line; (line = chat_next(&view->status->ports.chat, &self->chat_seen));) {
        const bool is_own = line->station == view->status->mac.address;
        PanelMessage *message = add_message(&self->memory, is_own ? STYLE_PLAIN : STYLE_GOOD);
        snprintf(message->text, sizeof message->text, "%u> %s", line->station, line->text);
    }
}

static void show_peer(StationMemory *memory, const PeerStatus *peer) {
    if (peer->address != memory->shown) {
        memory->shown = peer->address;
        memory->history_count = 0;
    }
}

static void note_rates(StationPanel *self, const StationView *view) {
    StationMemory *memory = &self->memory;
    const PeerStatus *peer = shown_peer(view, memory);
    const double step =
        floor(view->status->mac.seconds / STATION_HISTORY_STEP) * STATION_HISTORY_STEP;
    if (!peer || step <= self->noted_at) {
        return;
    }
    self->noted_at = step;
    show_peer(memory, peer);
    memmove(memory->history + 1, memory->history, (STATION_HISTORY - 1) * sizeof *memory->history);
    memory->history[0][DIRECTION_OUT] = rate_point(view, peer, DIRECTION_OUT);
    memory->history[0][DIRECTION_IN] = rate_point(view, peer, DIRECTION_IN);
    memory->history_count = MIN(memory->history_count + 1, STATION_HISTORY);
}

static void show_next_peer(StationMemory *memory, const StationView *view) {
    const MacStatus *mac = &view->status->mac;
    const PeerStatus *peer = shown_peer(view, memory);
    if (peer) {
        show_peer(memory, &mac->peers[(size_t)(peer - mac->peers + 1) % mac->peer_count]);
    }
}

static void type(StationMemory *memory, int key, StationRequest *request) {
    const size_t length = strlen(memory->typed);
    if (key == '\n' || key == ESCAPE) {
        memory->typing = false;
        request->chat = key == '\n' && length > 0 ? memory->typed : NULL;
    } else if ((key == SCREEN_BACKSPACE || key == DELETE || key == '\b') && length > 0) {
        memory->typed[length - 1] = '\0';
    } else if (key >= ' ' && key <= '~' && length < CHAT_CHARACTERS) {
        memory->typed[length] = (char)key;
    }
}

static void press(StationMemory *memory, const StationView *view, int key,
                  StationRequest *request) {
    if (key == SCREEN_UP || key == SCREEN_DOWN) {
        request->snr_step_db += key == SCREEN_UP ? FINE_STEP_DB : -FINE_STEP_DB;
    } else if (key == SCREEN_RIGHT || key == SCREEN_LEFT) {
        request->snr_step_db += key == SCREEN_RIGHT ? COARSE_STEP_DB : -COARSE_STEP_DB;
    } else if (memory->typing) {
        type(memory, key, request);
    } else if (key == '\n') {
        memory->typing = true;
        memset(memory->typed, 0, sizeof memory->typed);
    } else if (key == '\t') {
        show_next_peer(memory, view);
    } else {
        request->quit |= key == 'q' || key == 'Q';
    }
}

StationRequest station_panel_step(StationPanel *self, const StationView *view) {
    StationRequest request = {0};
    const double now = wall_seconds();
    note_rates(self, view);
    if (now >= self->drawn_at + PICTURE_INTERVAL) {
        self->drawn_at = now;
        Canvas *canvas = screen_begin(self->screen);
        take_messages(self, view);
        draw_station(canvas, view, &self->memory);
        screen_show(self->screen);
    }
    if (now >= self->keyed_at + KEY_INTERVAL) {
        self->keyed_at = now;
        for (int key;
             !request.chat && (key = screen_read_key(self->screen, 0.0)) != SCREEN_NO_KEY;) {
            press(&self->memory, view, key, &request);
            self->drawn_at = 0.0;
        }
    }
    return request;
}

void station_panel_close(StationPanel *self) {
    screen_close(self->screen);
    for (size_t i = STATION_MESSAGES; i-- > 0;) {
        if (self->memory.messages[i].style == STYLE_WARNING) {
            log_write(LOG_LEVEL_WARNING, "%s", self->memory.messages[i].text);
        }
    }
}
