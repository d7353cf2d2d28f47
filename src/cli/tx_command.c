#include "cli/live.h"
#include "cli/options.h"

static ExitStatus run_tx(Arena *arena, const Arguments *arguments, Error *error) {
    return run_live(arena, arguments, END_SENDS, error);
}

static const Option *const options[] = {
    &option_device,  &option_freq,     &option_rate,
    &option_tx_gain, &option_antenna,  &option_bandwidth,
    &option_ppm,     &option_out,      &option_format,
    &option_force,   &option_data,     &option_repeat,
    &option_seconds, &option_frames,   &option_set,
    &option_users,   &option_user,     &option_seed,
    &option_json,    &option_no_panel, NULL,
};

const Command command_tx = {
    .name = "tx",
    .operands = "[PROFILE]",
    .max_operands = 1,
    .summary = "Transmit to a radio or an IQ file",
    .examples = "weft tx mccdma --data photo.jpg --out photo.cf32\n"
                "weft tx mccdma --device driver=hackrf --freq 433.92M\n",
    .options = options,
    .run = run_tx,
};
