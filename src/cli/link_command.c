#include "cli/live.h"
#include "cli/options.h"

static ExitStatus run_link(Arena *arena, const Arguments *arguments, Error *error) {
    return run_live(arena, arguments, END_SENDS | END_RECEIVES, error);
}

static const Option *const options[] = {
    &option_channel,   &option_ebn0,         &option_snr,       &option_cfo,
    &option_sco,       &option_fast,         &option_seed,      &option_rate,
    &option_seconds,   &option_frames,       &option_set,       &option_users,
    &option_user,      &option_data,         &option_data_out,  &option_repeat,
    &option_record,    &option_format,       &option_force,     &option_device,
    &option_tx_device, &option_rx_device,    &option_freq,      &option_tx_gain,
    &option_rx_gain,   &option_antenna,      &option_bandwidth, &option_ppm,
    &option_threads,   &option_json,         &option_no_panel,  &option_frontend,
    &option_cancel,    &option_transmitters, &option_levels,    NULL,
};

const Command command_link = {
    .name = "link",
    .operands = "[PROFILE]",
    .max_operands = 1,
    .summary = "Transmit and receive, over the emulator or radios",
    .examples = "weft link mccdma --channel mc-b,hackrf --ebn0 12\n"
                "weft link dscdma-best --transmitters 4 --levels 10,30 --ebn0 6\n"
                "weft link mccdma --rate 20M --ebn0 9 --seconds 10 --json\n",
    .options = options,
    .run = run_link,
};
