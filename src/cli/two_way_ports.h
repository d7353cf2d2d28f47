// The options of `weft station` that name its ports.
#pragma once

#include "cli/arguments.h"
#include "station/two_way/switchboard.h"

extern const Option option_tun, option_address, option_kiss, option_station_data,
    option_station_data_out;

// `ports->peer` is set already.
bool open_station_ports(StationPorts *ports, Arena *arena, const Arguments *arguments,
                        Error *error);
