#include "cli/plan_options.h"

#include <string.h>
#include <sys/stat.h>

#include "cli/file_options.h"
#include "link/catalog.h"
#include "radio/radio_log.h"

// What `tx` writes to a file when nothing else would end it before the disk is full.
static const double default_file_seconds = 1.0;

static bool is_standard(const char *path) {
    return path && strcmp(path, "-") == 0;
}

bool plan_reads_stdin(const Plan *plan) {
    return is_standard(plan->in) || is_standard(plan->source);
}

bool plan_writes_stdout(const Plan *plan) {
    return is_standard(plan->out) || is_standard(plan->sink);
}

// `options` ends with NULL.
static bool refuse_any(const Arguments *arguments, const Option *const *options, const char *reason,
                       Error *error) {
    for (; *options; options++) {
        if (arguments_given(arguments, *options)) {
            return error_set(error, ERROR_INPUT, "--%s %s", (*options)->key.name, reason);
        }
    }
    return true;
}

#define OPTIONS(...) ((const Option *const[]){__VA_ARGS__, NULL})

static double number_or_zero(const Arguments *arguments, const Option *option) {
    return arguments_given(arguments, option) ? arguments_number(arguments, option) : 0.0;
}

static const char *device_for(const Arguments *arguments, const Option *option) {
    return arguments_text(arguments, arguments_given(arguments, option) ? option : &option_device);
}

static bool read_profile(Plan *plan, Arena *arena, const Arguments *arguments, Error *error) {
    const char *const *operands = NULL;
    const char *unnamed = plan->sends ? DEFAULT_PROFILE : NULL;
    plan->profile = arguments_operands(arguments, &operands) ? operands[0] : unnamed;
    plan->user = user_from(arguments);
    const Overrides *overrides = overrides_from(arena, arguments, error);
    if (!overrides) {
        return false;
    }
    plan->overrides = overrides->items;
    plan->override_count = overrides->count;
    return plan->profile ||
           refuse_any(arguments, OPTIONS(&option_set), "needs a PROFILE to change", error);
}

static bool read_emulator(Plan *plan, const Arguments *arguments, Error *error) {
    plan->emulator = (EmulatorPlan){
        .channel = arguments_text(arguments, &option_channel),
        .ebn0_db = arguments_number(arguments, &option_ebn0),
        .snr_db = arguments_number(arguments, &option_snr),
        .carrier_offset = arguments_number(arguments, &option_cfo),
        .clock_ppm = arguments_number(arguments, &option_sco),
        .seed = arguments_count(arguments, &option_seed),
        .fast = arguments_given(arguments, &option_fast),
    };
    return arguments_exclude(arguments, &option_ebn0, &option_snr, error);
}

static bool check_devices(const Plan *plan, const Arguments *arguments, Error *error) {
    if (plan->sends && plan->receives && !(plan->devices.tx_device && plan->devices.rx_device)) {
        return error_set(error, ERROR_INPUT,
                         "link needs a radio for each direction: give --device, or both "
                         "--tx-device and --rx-device");
    }
    return refuse_any(arguments,
                      OPTIONS(&option_channel, &option_ebn0, &option_snr, &option_cfo, &option_sco,
                              &option_fast),
                      "does not apply to a real radio", error) &&
           arguments_exclude(arguments, &option_device, &option_in, error) &&
           arguments_exclude(arguments, &option_device, &option_out, error);
}

static bool read_radio(Plan *plan, const Arguments *arguments, Error *error) {
    plan->sample_rate = arguments_number(arguments, &option_rate);
    plan->in = arguments_text(arguments, &option_in);
    plan->out = arguments_text(arguments, plan->receives ? &option_record : &option_out);
    plan->devices = (SoapySetup){
        .tx_device = plan->sends ? device_for(arguments, &option_tx_device) : NULL,
        .rx_device = plan->receives ? device_for(arguments, &option_rx_device) : NULL,
        .frequency = number_or_zero(arguments, &option_freq),
        .bandwidth = number_or_zero(arguments, &option_bandwidth),
        .ppm = number_or_zero(arguments, &option_ppm),
        .tx_gain = arguments_text(arguments, &option_tx_gain),
        .rx_gain = arguments_text(arguments, &option_rx_gain),
        .antenna = arguments_text(arguments, &option_antenna),
    };
    if (plan->devices.tx_device || plan->devices.rx_device) {
        return check_devices(plan, arguments, error);
    }
    if (!refuse_any(arguments,
                    OPTIONS(&option_tx_gain, &option_rx_gain, &option_antenna, &option_bandwidth,
                            &option_ppm),
                    "needs a --device", error)) {
        return false;
    }
    if (plan->sends && plan->receives) {
        return read_emulator(plan, arguments, error);
    }
    return (plan->sends ? plan->out : plan->in) ||
           error_set(error, ERROR_INPUT,
                     "%s needs a radio or a file: give --device and --freq, or %s",
                     plan->sends ? "tx" : "rx", plan->sends ? "--out" : "--in");
}

static bool read_files(Plan *plan, const Arguments *arguments, Error *error) {
    plan->source = plan->sends ? arguments_text(arguments, &option_data) : NULL;
    plan->sink = arguments_text(arguments, plan->sends ? &option_data_out : &option_data);
    plan->rounds = arguments_count(arguments, &option_repeat);
    plan->overwrite = arguments_given(arguments, &option_force);
    const IqFormats formats = formats_for(arguments, plan->in, plan->out);
    plan->in_format = formats.in;
    plan->out_format = formats.out;
    const char *const paths[] = {plan->in, plan->source, plan->out, plan->sink};
    return (plan->source || refuse_any(arguments, OPTIONS(&option_repeat, &option_data_out),
                                       "needs --data", error)) &&
           (plan->in || plan->out ||
            refuse_any(arguments, OPTIONS(&option_format), "needs an IQ file", error)) &&
           (!is_standard(plan->out) || !is_standard(plan->sink) ||
            error_set(error, ERROR_INPUT, "samples and data cannot both go to standard output")) &&
           check_distinct_files(paths, COUNT_OF(paths), error);
}

static bool would_fill_disk(const Plan *plan) {
    struct stat facts;
    return !plan->receives && !plan->source && isnan(plan->seconds) && plan->frames == 0 &&
           plan->out && !is_standard(plan->out) &&
           (stat(plan->out, &facts) != 0 || S_ISREG(facts.st_mode));
}

bool plan_from_arguments(Plan *plan, Arena *arena, const Arguments *arguments, Error *error) {
    plan->seconds = arguments_number(arguments, &option_seconds);
    plan->frames = arguments_count(arguments, &option_frames);
    plan->threads = arguments_count(arguments, &option_threads);
    if (!read_profile(plan, arena, arguments, error) || !read_radio(plan, arguments, error) ||
        !read_files(plan, arguments, error)) {
        return false;
    }
    if (would_fill_disk(plan)) {
        plan->seconds = default_file_seconds;
        radio_log(RADIO_LOG_INFO, "without --seconds or --frames, the file gets one second");
    }
    return true;
}
