#include "cli/two_way_ports.h"

#include "cli/options.h"

enum {
    MAX_INTERFACE_ADDRESSES = 8
};

const Option option_tun = {
    .key = {.name = "tun",
            .type = KEY_TEXT,
            .help = "Carry IP through this network interface, made unless it exists"},
    .value = "NAME",
};

const Option option_address = {
    .key = {.name = "address",
            .type = KEY_TEXT,
            .help = "An address for --tun, such as 10.73.0.1/24 or fd73::1/64; may be repeated"},
    .value = "CIDR",
};

const Option option_kiss = {
    .key = {.name = "kiss",
            .type = KEY_TEXT,
            .help = "Serve KISS clients on this address alone, such as 127.0.0.1:8001"},
    .value = "HOST:PORT",
};

const Option option_station_data = {
    .key = {.name = "data",
            .type = KEY_TEXT,
            .help = "Send a stream to --peer, or datagrams: a file, - or udp:HOST:PORT"},
    .value = "FILE",
};

const Option option_station_data_out = {
    .key = {.name = "data-out",
            .type = KEY_TEXT,
            .help = "Where another station's --data goes: a file, - or udp:HOST:PORT"},
    .value = "FILE",
};

static bool open_tun(StationPorts *ports, Arena *arena, const Arguments *arguments, Error *error) {
    const char *name = arguments_text(arguments, &option_tun);
    if (!name) {
        return arguments_refuse(arguments, OPTIONS(&option_address), "needs --tun", error);
    }
    const char **addresses = ARENA_NEW(arena, const char *, MAX_INTERFACE_ADDRESSES + 1);
    if (!arena_ok(arena, error)) {
        return false;
    }
    const size_t count =
        arguments_all(arguments, &option_address, addresses, MAX_INTERFACE_ADDRESSES + 1);
    if (count > MAX_INTERFACE_ADDRESSES) {
        return error_set(error, ERROR_INPUT,
                         "--address may be given %d times; add more with 'ip address'",
                         MAX_INTERFACE_ADDRESSES);
    }
    ports->tun = tun_port_open(arena, name, addresses, count, error);
    return ports->tun != NULL;
}

bool open_station_ports(StationPorts *ports, Arena *arena, const Arguments *arguments,
                        Error *error) {
    const char *kiss = arguments_text(arguments, &option_kiss);
    const char *in = arguments_text(arguments, &option_station_data);
    const char *out = arguments_text(arguments, &option_station_data_out);
    if (in && !port_carries_datagrams(in) && ports->peer == ADDRESS_BROADCAST) {
        return error_set(error, ERROR_INPUT,
                         "a stream of --data needs --peer, the other station's --id");
    }
    if (!open_tun(ports, arena, arguments, error)) {
        return false;
    }
    ports->kiss = kiss ? kiss_port_open(arena, kiss, error) : NULL;
    if (kiss && !ports->kiss) {
        return false;
    }
    ports->data_in = in ? port_open_input(arena, in, error) : NULL;
    if (in && !ports->data_in) {
        return false;
    }
    ports->data_out =
        out ? port_open_output(arena, out, arguments_given(arguments, &option_force), error) : NULL;
    return !out || ports->data_out;
}
