// The public station: the transceiver, with packets of the datagram service.
#include "api/handle.h"
#include "station/transceiver.h"

struct WeftStation {
    Arena *arena;
    Transceiver *transceiver;
    Mac *mac;
    unsigned address;
    WeftPacketHandler *handler;
    void *context;
};

// docs/api.md explains them.
// clang-format off
static const KeySpec station_keys[] = {
    {.name = "station.rate", .type = KEY_REAL, .fallback = "2e6", .min = 1e3, .max = 1e9, .unit = "S/s"},
    {.name = "station.half_duplex", .type = KEY_BOOLEAN, .fallback = "no"},
    {.name = "station.latency", .type = KEY_REAL, .fallback = "0", .max = 10, .unit = "s"},
    {.name = "station.turnaround", .type = KEY_REAL, .fallback = "0", .max = 10, .unit = "s"},
    {.name = "station.mode", .type = KEY_INTEGER, .fallback = "-1", .min = -1, .max = NO_MODE - 1},
    {.name = "station.duty", .type = KEY_REAL, .fallback = "100", .min = 0.001, .max = 100},
    {.name = "station.call", .type = KEY_TEXT, .fallback = ""},
    {0},
};
// clang-format on

static const Settings *read_options(Arena *arena, const char *const *options) {
    static const unsigned char empty[] = "[station]\n";
    Settings *settings = settings_parse(arena, "the station", empty, sizeof empty - 1, &api_error);
    bool ok = settings != NULL;
    for (; ok && options && *options; options++) {
        ok = settings_override(settings, *options, &api_error);
    }
    ok = ok && settings_declare(settings, station_keys, &api_error) &&
         settings_check_unknown(settings, &api_error);
    return ok ? settings : NULL;
}

static void take_packet(void *context, const StationPacket *packet) {
    const WeftStation *self = context;
    if (self->handler && packet->service == SERVICE_DATAGRAM) {
        self->handler(self->context, packet->source, packet->bytes, packet->length);
    }
}

static Transceiver *make_transceiver(WeftStation *self, uint64_t seed, const Settings *settings) {
    const double mode = settings_real(settings, "station.mode");
    const double percent = settings_real(settings, "station.duty");
    const char *call_sign = settings_text(settings, "station.call");
    const TransceiverSetup setup = {
        .mac = {.address = self->address,
                .sample_rate = settings_real(settings, "station.rate"),
                .seed = seed,
                .half_duplex = settings_boolean(settings, "station.half_duplex"),
                .latency = settings_real(settings, "station.latency"),
                .turnaround = settings_real(settings, "station.turnaround"),
                .has_fixed_mode = mode >= 0.0,
                .fixed_mode = (unsigned)fmax(mode, 0.0),
                .duty = percent < 100.0 ? percent / 100.0 : 0.0,
                .call_sign = *call_sign ? call_sign : NULL,
                .on_packet = take_packet,
                .context = self}};
    return transceiver_create(self->arena, &setup, &api_error);
}

WeftStation *weft_station_create(unsigned address, uint64_t seed, const char *const *options,
                                 WeftPacketHandler *handler, void *context) {
    WeftStation *self = new_handle(sizeof *self);
    if (!self) {
        return NULL;
    }
    self->address = address;
    self->handler = handler;
    self->context = context;
    const Settings *settings = read_options(self->arena, options);
    self->transceiver = settings ? make_transceiver(self, seed, settings) : NULL;
    self->mac = self->transceiver ? transceiver_mac(self->transceiver) : NULL;
    return finish_handle(self, self->mac);
}

void weft_station_destroy(WeftStation *station) {
    free_handle(station);
}

static bool check_packet(const WeftStation *self, const StationPacket *packet) {
    if (packet->destination > ADDRESS_BROADCAST || packet->destination == self->address) {
        return error_set(&api_error, ERROR_INPUT,
                         "destination %u: it must be another station's address, or %d for all",
                         packet->destination, ADDRESS_BROADCAST);
    }
    return packet->length <= MAX_PACKET_BYTES ||
           error_set(&api_error, ERROR_INPUT, "a packet of %zu bytes; it holds at most %d",
                     packet->length, MAX_PACKET_BYTES);
}

int weft_station_send(WeftStation *station, unsigned destination, const void *bytes,
                      size_t length) {
    const StationPacket packet = {.service = SERVICE_DATAGRAM,
                                  .destination = destination,
                                  .bytes = length > 0 ? bytes : "",
                                  .length = length};
    if (!check_packet(station, &packet)) {
        return -1;
    }
    return mac_has_room(station->mac, &packet) && mac_send(station->mac, &packet) ? 0 : 1;
}

void weft_station_push(WeftStation *station, const float *samples, size_t count) {
    if (samples) {
        transceiver_push(station->transceiver, (const cf32 *)samples, count);
    } else {
        transceiver_skip(station->transceiver, count);
    }
}

size_t weft_station_read(WeftStation *station, float *samples, size_t capacity) {
    return transceiver_pull(station->transceiver, (cf32 *)samples, capacity);
}

double weft_station_reading(const WeftStation *station, WeftStationReading reading) {
    MacStatus status;
    mac_status(station->mac, &status);
    switch (reading) {
    case WEFT_STATION_IDLE:
        return status.idle && transceiver_remaining(station->transceiver) == 0;
    case WEFT_STATION_MODE:
        return status.mode == UNKNOWN_MODE ? NAN : (double)status.mode;
    case WEFT_STATION_BYTES_SENT:
        return (double)status.bytes_sent;
    case WEFT_STATION_BYTES_RECEIVED:
        return (double)status.bytes_received;
    case WEFT_STATION_RETRANSMISSIONS:
        return (double)status.retransmissions;
    case WEFT_STATION_PACKETS_DROPPED:
        return (double)status.packets_dropped;
    case WEFT_STATION_GOODPUT_BPS:
        return status.goodput_bps;
    case WEFT_STATION_RTT_SECONDS:
        return status.rtt_seconds;
    }
    return NAN;
}
