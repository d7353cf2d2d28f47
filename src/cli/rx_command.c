#include "cli/live.h"
#include "cli/options.h"

static ExitStatus run_rx(Arena *arena, const Arguments *arguments, Error *error) {
    return run_live(arena, arguments, END_RECEIVES, error);
}

static const Option *const options[] = {
    &option_device,   &option_freq,        &option_rate,        &option_rx_gain,
    &option_antenna,  &option_bandwidth,   &option_ppm,         &option_in,
    &option_format,   &option_record,      &option_force,       &option_data,
    &option_data_dir, &option_cancel,      &option_seconds,     &option_frames,
    &option_set,      &option_users,       &option_user,        &option_threads,
    &option_fast,     &option_seed,        &option_json,        &option_no_panel,
    &option_frontend, &option_signal_rate, &option_signal_freq, NULL,
};

const Command command_rx = {
    .name = "rx",
    .operands = "[PROFILE]",
    .max_operands = 1,
    .summary = "Receive from a radio or an IQ file, finding the profile if none is named",
    .examples = "weft rx --in photo.cf32 --data copy.jpg\n"
                "weft rx dscdma-best --in class.cf32 --data-dir inbox\n"
                "weft rx --device driver=lime --freq 433.92M --record heard.sigmf-data\n",
    .options = options,
    .run = run_rx,
};
