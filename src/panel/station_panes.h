// What the panel of a two-way station shows, and how it is laid out.
#pragma once

#include "base/log.h"
#include "panel/canvas.h"
#include "radio/radio.h"
#include "station/two_way/node.h"

typedef struct StationView {
    const NodeStatus *status;
    const Ladder *ladder;
    double sample_rate;
    const Radio *radio; // or NULL
    RadioStatus radio_status;
    const char *channel; // of the demonstration; otherwise NULL
    double peak_snr_db;  // likewise
} StationView;

enum {
    STATION_HISTORY = 120, // points
    STATION_MESSAGES = 12,
};

#define STATION_HISTORY_STEP 0.5 // seconds of signal

typedef enum Direction {
    DIRECTION_OUT,
    DIRECTION_IN,
    DIRECTION_COUNT,
} Direction;

typedef struct RatePoint {
    double goodput_bps, shannon_bps;
} RatePoint;

typedef struct PanelMessage {
    Style style;
    char text[sizeof(LogLine)];
} PanelMessage;

// What the panel remembers from picture to picture. In each list the newest is first.
typedef struct StationMemory {
    unsigned shown; // the address of the peer, if it is still there
    RatePoint history[STATION_HISTORY][DIRECTION_COUNT];
    size_t history_count;
    PanelMessage messages[STATION_MESSAGES];
    bool typing;
    char typed[CHAT_CHARACTERS + 1];
} StationMemory;

// NULL if there is none.
const PeerStatus *shown_peer(const StationView *view, const StationMemory *memory);

RatePoint rate_point(const StationView *view, const PeerStatus *peer, Direction direction);

void draw_station(Canvas *canvas, const StationView *view, const StationMemory *memory);
