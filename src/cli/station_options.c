#include "cli/station_options.h"

#include <string.h>
#include <sys/stat.h>

#include "base/log.h"
#include "cli/file_options.h"
#include "station/catalog.h"

// What `tx` writes to a file when nothing else would end it before the disk is full.
static const double default_file_seconds = 1.0;

static bool is_standard(const char *path) {
    return path && strcmp(path, "-") == 0;
}

bool config_reads_stdin(const StationConfig *config) {
    return is_standard(config->in) || is_standard(config->source);
}

bool config_writes_stdout(const StationConfig *config) {
    return is_standard(config->out) || is_standard(config->sink);
}

static double number_or_zero(const Arguments *arguments, const Option *option) {
    return arguments_given(arguments, option) ? arguments_number(arguments, option) : 0.0;
}

static const char *device_for(const Arguments *arguments, const Option *option) {
    return arguments_text(arguments, arguments_given(arguments, option) ? option : &option_device);
}

static bool read_profile(StationConfig *config, Arena *arena, const Arguments *arguments,
                         Error *error) {
    const char *const *operands = NULL;
    const char *unnamed = config->sends ? DEFAULT_PROFILE : NULL;
    config->profile = arguments_operands(arguments, &operands) ? operands[0] : unnamed;
    config->user = user_from(arguments);
    const Overrides *overrides = overrides_from(arena, arguments, error);
    if (!overrides) {
        return false;
    }
    config->overrides = overrides->items;
    config->override_count = overrides->count;
    config->emulator.channel = overrides->channel;
    return config->profile ||
           arguments_refuse(arguments, OPTIONS(&option_set), "needs a PROFILE to change", error);
}

static bool read_emulator(StationConfig *config, const Arguments *arguments, Error *error) {
    config->emulator = (EmulatorConfig){
        .channel = config->emulator.channel,
        .ebn0_db = arguments_number(arguments, &option_ebn0),
        .snr_db = arguments_number(arguments, &option_snr),
        .carrier_offset = arguments_number(arguments, &option_cfo),
        .clock_ppm = arguments_number(arguments, &option_sco),
        .seed = arguments_count(arguments, &option_seed),
        .fast = arguments_given(arguments, &option_fast),
    };
    return arguments_exclude(arguments, &option_ebn0, &option_snr, error) &&
           crowd_from(arguments, 0, NULL, &config->emulator.crowd, error) &&
           (config->out ||
            arguments_refuse(arguments, OPTIONS(&option_freq),
                             "needs a --device: without one, link runs over the emulator "
                             "and nothing goes on the air",
                             error));
}

static bool check_devices(StationConfig *config, const Arguments *arguments, Error *error) {
    const char *channel = config->emulator.channel;
    config->emulator.channel = NULL;
    if (channel && strchr(channel, '=')) {
        return error_set(error, ERROR_INPUT, "a channel's keys do not apply to a real radio");
    }
    if (config->sends && config->receives &&
        !(config->devices.tx_device && config->devices.rx_device)) {
        return error_set(error, ERROR_INPUT,
                         "link needs a radio for each direction: give --device, or both "
                         "--tx-device and --rx-device");
    }
    return arguments_refuse(arguments,
                            OPTIONS(&option_channel, &option_ebn0, &option_snr, &option_cfo,
                                    &option_sco, &option_fast, &option_transmitters,
                                    &option_levels),
                            "does not apply to a real radio", error) &&
           arguments_exclude(arguments, &option_device, &option_in, error) &&
           arguments_exclude(arguments, &option_device, &option_out, error);
}

SoapySetup soapy_setup_from(const Arguments *arguments) {
    return (SoapySetup){
        .frequency = number_or_zero(arguments, &option_freq),
        .bandwidth = number_or_zero(arguments, &option_bandwidth),
        .ppm = number_or_zero(arguments, &option_ppm),
        .tx_gain = arguments_text(arguments, &option_tx_gain),
        .rx_gain = arguments_text(arguments, &option_rx_gain),
        .antenna = arguments_text(arguments, &option_antenna),
    };
}

static bool read_radio(StationConfig *config, const Arguments *arguments, Error *error) {
    config->sample_rate = arguments_number(arguments, &option_rate);
    config->in = arguments_text(arguments, &option_in);
    config->out = arguments_text(arguments, config->receives ? &option_record : &option_out);
    config->devices = soapy_setup_from(arguments);
    config->devices.tx_device = config->sends ? device_for(arguments, &option_tx_device) : NULL;
    config->devices.rx_device = config->receives ? device_for(arguments, &option_rx_device) : NULL;
    if (config->devices.tx_device || config->devices.rx_device) {
        return check_devices(config, arguments, error);
    }
    if (!arguments_refuse(arguments,
                          OPTIONS(&option_tx_gain, &option_rx_gain, &option_antenna,
                                  &option_bandwidth, &option_ppm),
                          "needs a --device", error)) {
        return false;
    }
    if (config->sends && config->receives) {
        return read_emulator(config, arguments, error);
    }
    return (config->sends ? config->out : config->in) ||
           error_set(error, ERROR_INPUT,
                     "%s needs a radio or a file: give --device and --freq, or %s",
                     config->sends ? "tx" : "rx", config->sends ? "--out" : "--in");
}

static bool read_files(StationConfig *config, const Arguments *arguments, Error *error) {
    config->source = config->sends ? arguments_text(arguments, &option_data) : NULL;
    config->sink = arguments_text(arguments, config->sends ? &option_data_out : &option_data);
    config->sink_folder = arguments_text(arguments, &option_data_dir);
    config->rounds = arguments_count(arguments, &option_repeat);
    config->overwrite = arguments_given(arguments, &option_force);
    const IqFormats formats = formats_for(arguments, config->in, config->out);
    config->in_format = formats.in;
    config->out_format = formats.out;
    const char *const paths[] = {config->in, config->source, config->out, config->sink};
    return (config->source || arguments_refuse(arguments, OPTIONS(&option_repeat, &option_data_out),
                                               "needs --data", error)) &&
           (config->in || config->out ||
            arguments_refuse(arguments, OPTIONS(&option_format), "needs an IQ file", error)) &&
           (!is_standard(config->out) || !is_standard(config->sink) ||
            error_set(error, ERROR_INPUT, "samples and data cannot both go to standard output")) &&
           arguments_exclude(arguments, &option_data, &option_data_dir, error) &&
           check_distinct_files(paths, COUNT_OF(paths), error);
}

static bool would_fill_disk(const StationConfig *config) {
    struct stat facts;
    return !config->receives && !config->source && isnan(config->seconds) && config->frames == 0 &&
           config->out && !is_standard(config->out) &&
           (stat(config->out, &facts) != 0 || S_ISREG(facts.st_mode));
}

bool config_from_arguments(StationConfig *config, Arena *arena, const Arguments *arguments,
                           Error *error) {
    config->seconds = arguments_number(arguments, &option_seconds);
    config->frames = arguments_count(arguments, &option_frames);
    config->threads = arguments_count(arguments, &option_threads);
    config->signal_rate = number_or_zero(arguments, &option_signal_rate);
    config->signal_frequency = number_or_zero(arguments, &option_signal_freq);
    config->signal_frequency_given = arguments_given(arguments, &option_signal_freq);
    config->no_cancellation = cancellation_is_off(arguments);
    config->frontend_off = frontend_is_off(arguments);
    if (!read_profile(config, arena, arguments, error) || !read_radio(config, arguments, error) ||
        !read_files(config, arguments, error)) {
        return false;
    }
    if (would_fill_disk(config)) {
        config->seconds = default_file_seconds;
        log_write(LOG_LEVEL_INFO, "without --seconds or --frames, the file gets one second");
    }
    return true;
}
