#include <string.h>
#include <sys/random.h>

#include "cli/command.h"
#include "cli/file_options.h"
#include "cli/options.h"
#include "cli/station_options.h"
#include "cli/two_way_ports.h"
#include "cli/two_way_run.h"
#include "panel/panel.h"
#include "port/transfer_file.h"
#include "radio/soapy/soapy.h"
#include "station/catalog.h"

enum {
    FIRST_RANDOM_ADDRESS = 100,
    DEMO_ADDRESS = 1,
};

// A kernel answers a ping at once, and a program on a port soon after.
static const double answer_wait_seconds = 0.003;

static const Option option_id = {
    .key = {.name = "id",
            .type = KEY_INTEGER,
            .max = MAX_ADDRESS,
            .help = "This station's address; drawn at random unless given"},
    .value = "N",
};

static const Option option_peer = {
    .key =
        {.name = "peer",
         .type = KEY_INTEGER,
         .max = MAX_ADDRESS,
         .help =
             "The station that files, data and chat go to, and the only one --receive takes from"},
    .value = "N",
};

static const Option option_call = {
    .key = {.name = "call",
            .type = KEY_TEXT,
            .help =
                "Call sign, sent in every turn, and in Morse every nine minutes and at the end"},
    .value = "SIGN",
};

static const Option option_send = {
    .key = {.name = "send", .type = KEY_TEXT, .help = "Send this file to --peer"},
    .value = "FILE",
};

static const Option option_receive = {
    .key = {.name = "receive",
            .type = KEY_TEXT,
            .help = "Receive one file under this name, resuming if it was cut off"},
    .value = "FILE",
};

static const Option option_mode = {
    .key = {.name = "mode",
            .type = KEY_INTEGER,
            .max = MAX_RUNGS - 1,
            .help = "Send data in this mode, with no adaptation, as far as the modes in 'weft "
                    "profiles' go"},
    .value = "K",
};

static const Option option_duty = {
    .key = {.name = "duty",
            .type = KEY_REAL,
            .fallback = "100",
            .min = 0.01,
            .max = 100,
            .unit = "%",
            .help = "The most of each hour to spend on the air, as far as the calls fit into it"},
    .value = "PERCENT",
};

static const Option option_half_duplex = {
    .key = {.name = "half-duplex", .help = "Ignore what arrives while sending"},
};

static const Option option_tx_freq = {
    .key = {.name = "tx-freq",
            .type = KEY_REAL,
            .min = 1,
            .max = 1e11,
            .unit = "Hz",
            .help = "Send on this frequency, the other station's --freq, for full duplex, as far "
                    "as the radio allows"},
    .value = "HZ",
};

static const Option option_demo = {
    .key = {.name = "demo", .help = "Run two stations over the emulator, with no radio"},
};

static const Option option_peak_snr = {
    .key = {.name = "snr",
            .type = KEY_REAL,
            .fallback = "10",
            .min = -80,
            .max = 200,
            .unit = "dB",
            .help = "Noise level of --demo as peak SNR: full scale over the noise"},
    .value = "DB",
};

static bool check_radio(const Arguments *arguments, Error *error) {
    const bool is_demo = arguments_given(arguments, &option_demo);
    const bool has_device = arguments_given(arguments, &option_device);
    const bool has_pipes =
        arguments_given(arguments, &option_in) && arguments_given(arguments, &option_out);
    if (!is_demo && !has_device && !has_pipes) {
        return error_set(
            error, ERROR_INPUT,
            "station needs a radio: give --device and --freq, or --in and --out; or try --demo");
    }
    const Option *const *not_in_demo =
        OPTIONS(&option_device, &option_in, &option_out, &option_send, &option_receive, &option_tun,
                &option_address, &option_kiss, &option_station_data, &option_station_data_out);
    return (is_demo ? arguments_refuse(arguments, not_in_demo, "does not apply to --demo", error)
                    : arguments_refuse(
                          arguments,
                          OPTIONS(&option_channel, &option_peak_snr, &option_seed, &option_fast),
                          "needs --demo", error)) &&
           (has_device ? arguments_refuse(arguments, OPTIONS(&option_in, &option_out),
                                          "does not go with --device", error)
                       : arguments_refuse(arguments,
                                          OPTIONS(&option_freq, &option_tx_freq, &option_tx_gain,
                                                  &option_rx_gain, &option_antenna,
                                                  &option_bandwidth, &option_ppm),
                                          "needs a --device", error));
}

static bool is_standard(const Arguments *arguments, const Option *option) {
    const char *path = arguments_text(arguments, option);
    return path && strcmp(path, "-") == 0;
}

static bool check_options(const Arguments *arguments, Error *error) {
    const char *const paths[] = {arguments_text(arguments, &option_in),
                                 arguments_text(arguments, &option_send),
                                 arguments_text(arguments, &option_station_data),
                                 arguments_text(arguments, &option_out),
                                 arguments_text(arguments, &option_receive),
                                 arguments_text(arguments, &option_station_data_out)};
    if ((is_standard(arguments, &option_in) && is_standard(arguments, &option_station_data)) ||
        (is_standard(arguments, &option_out) && is_standard(arguments, &option_station_data_out))) {
        return error_set(error, ERROR_INPUT,
                         "samples and data cannot share standard input or output");
    }
    const bool has_peer = arguments_given(arguments, &option_peer);
    if (arguments_given(arguments, &option_send) && !has_peer) {
        return error_set(error, ERROR_INPUT, "--send needs --peer, the other station's --id");
    }
    if (has_peer && arguments_given(arguments, &option_id) &&
        arguments_count(arguments, &option_peer) == arguments_count(arguments, &option_id)) {
        return error_set(error, ERROR_INPUT, "--peer is this station's own --id");
    }
    return check_distinct_files(paths, COUNT_OF(paths), error);
}

static unsigned peer_from(const Arguments *arguments) {
    return arguments_given(arguments, &option_peer)
               ? (unsigned)arguments_count(arguments, &option_peer)
               : ANY_STATION;
}

static unsigned address_from(const Arguments *arguments, uint64_t seed) {
    if (arguments_given(arguments, &option_id)) {
        return (unsigned)arguments_count(arguments, &option_id);
    }
    const unsigned drawn =
        arguments_given(arguments, &option_demo)
            ? DEMO_ADDRESS
            : FIRST_RANDOM_ADDRESS + (unsigned)seed % (MAX_ADDRESS - FIRST_RANDOM_ADDRESS);
    return drawn + (drawn == peer_from(arguments));
}

static bool read_setup(const Arguments *arguments, TransceiverSetup *setup, Error *error) {
    uint64_t seed = 0;
    if (getrandom(&seed, sizeof seed, 0) != sizeof seed) {
        return error_set_errno(error, ERROR_RUNTIME, "cannot draw a random number");
    }
    const double rate = arguments_number(arguments, &option_rate);
    *setup = (TransceiverSetup){
        .mac = {.address = address_from(arguments, seed),
                .sample_rate = isnan(rate) ? COMMON_SAMPLE_RATE : rate,
                .seed = seed,
                .half_duplex = arguments_given(arguments, &option_half_duplex),
                .answer_wait = answer_wait_seconds,
                .has_fixed_mode = arguments_given(arguments, &option_mode),
                .fixed_mode = (unsigned)arguments_count(arguments, &option_mode),
                .duty = arguments_number(arguments, &option_duty) / 100.0,
                .call_sign = arguments_text(arguments, &option_call)},
        .frontend_off = frontend_is_off(arguments),
    };
    return true;
}

static bool open_files(Mac *mac, Arena *arena, const Arguments *arguments, Error *error) {
    const char *sent = arguments_text(arguments, &option_send);
    const char *received = arguments_text(arguments, &option_receive);
    FileSource source;
    FileStore store;
    if (sent) {
        if (!transfer_file_open_source(arena, sent, &source, error)) {
            return false;
        }
        mac_send_file(mac, &source, peer_from(arguments));
    }
    if (received) {
        if (!transfer_file_open_store(arena, received, arguments_given(arguments, &option_force),
                                      &store, error)) {
            return false;
        }
        mac_receive_file(mac, &store, peer_from(arguments));
    }
    return true;
}

static Radio *open_radio(Arena *arena, const Arguments *arguments, double sample_rate,
                         Error *error) {
    SoapySetup setup = soapy_setup_from(arguments);
    setup.tx_device = setup.rx_device = arguments_text(arguments, &option_device);
    setup.sample_rate = sample_rate;
    setup.two_way = true;
    if (arguments_given(arguments, &option_tx_freq)) {
        setup.tx_frequency = arguments_number(arguments, &option_tx_freq);
    }
    return soapy_open(arena, &setup, error);
}

static bool open_demo(TwoWayRun *run, Arena *arena, const Arguments *arguments,
                      const NodeSetup *node, Error *error) {
    DemoSetup setup = {.node = *node,
                       .channel = arguments_text(arguments, &option_channel),
                       .peak_snr_db = arguments_number(arguments, &option_peak_snr),
                       .seed = arguments_count(arguments, &option_seed)};
    if (node->ports.peer == ANY_STATION) {
        setup.node.ports.peer = node->transceiver.mac.address % MAX_ADDRESS + 1;
    }
    run->channel = setup.channel;
    run->fast = arguments_given(arguments, &option_fast);
    run->demo = demo_create(arena, &setup, error);
    run->node = run->demo ? demo_node(run->demo) : NULL;
    return run->node != NULL;
}

static bool open_station(TwoWayRun *run, Arena *arena, const Arguments *arguments, NodeSetup *setup,
                         Error *error) {
    if (!open_station_ports(&setup->ports, arena, arguments, error)) {
        return false;
    }
    if (arguments_given(arguments, &option_device)) {
        run->radio = open_radio(arena, arguments, run->sample_rate, error);
        if (!run->radio) {
            return false;
        }
        on_air_describe(run->radio, &setup->transceiver.mac);
    }
    run->node = node_create(arena, setup, error);
    if (!run->node ||
        !open_files(transceiver_mac(node_transceiver(run->node)), arena, arguments, error)) {
        return false;
    }
    if (!run->radio) {
        run->pipes = sample_pipes_open(arena, arguments_text(arguments, &option_in),
                                       arguments_text(arguments, &option_out),
                                       arguments_given(arguments, &option_force), error);
    }
    return run->radio || run->pipes;
}

static ExitStatus run_station(Arena *arena, const Arguments *arguments, Error *error) {
    NodeSetup setup = {.ports.peer = peer_from(arguments),
                       .seconds = arguments_number(arguments, &option_seconds)};
    if (!check_radio(arguments, error) || !check_options(arguments, error) ||
        !read_setup(arguments, &setup.transceiver, error)) {
        return status_of_error(error);
    }
    TwoWayRun run = {
        .sample_rate = setup.transceiver.mac.sample_rate,
        .stdout_taken =
            is_standard(arguments, &option_out) || is_standard(arguments, &option_station_data_out),
        .json = arguments_given(arguments, &option_json),
        .has_call_sign = arguments_given(arguments, &option_call),
    };
    const bool stdin_taken =
        is_standard(arguments, &option_in) || is_standard(arguments, &option_station_data);
    run.with_panel = !run.json && !run.stdout_taken &&
                     !arguments_given(arguments, &option_no_panel) &&
                     panel_has_terminal(stdin_taken);
    const bool opened = arguments_given(arguments, &option_demo)
                            ? open_demo(&run, arena, arguments, &setup, error)
                            : open_station(&run, arena, arguments, &setup, error);
    return opened ? run_two_way(arena, &run, error) : status_of_error(error);
}

static const Option *const options[] = {
    &option_id,
    &option_peer,
    &option_call,
    &option_send,
    &option_receive,
    &option_tun,
    &option_address,
    &option_kiss,
    &option_station_data,
    &option_station_data_out,
    &option_device,
    &option_freq,
    &option_tx_freq,
    &option_rate,
    &option_tx_gain,
    &option_rx_gain,
    &option_antenna,
    &option_bandwidth,
    &option_ppm,
    &option_in,
    &option_out,
    &option_half_duplex,
    &option_demo,
    &option_channel,
    &option_peak_snr,
    &option_seed,
    &option_fast,
    &option_mode,
    &option_duty,
    &option_force,
    &option_seconds,
    &option_frontend,
    &option_json,
    &option_no_panel,
    NULL,
};

const Command command_station = {
    .name = "station",
    .summary = "Run one end of a two-way link that adapts its rate and repairs its losses",
    .examples =
        "weft station --demo\n"
        "weft station --device driver=hackrf --freq 433.92M --tun weft0 --address 10.73.0.1/24\n"
        "weft station --id 1 --peer 2 --send photo.jpg --in 2to1.fifo --out 1to2.fifo\n"
        "weft station --id 2 --receive copy.jpg --in 1to2.fifo --out 2to1.fifo\n",
    .options = options,
    .run = run_station,
};
