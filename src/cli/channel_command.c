#include <string.h>

#include "base/ring.h"
#include "channel/channel.h"
#include "cli/command.h"
#include "cli/file_options.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "dsp/samples.h"
#include "recording/iq_format.h"
#include "recording/iq_writer.h"
#include "station/signal_probe.h"

// Integer samples are scaled to at most this rms level, so that noise does not clip.
static const double integer_level = 0.25;

typedef struct Job {
    const Arguments *arguments;
    const char *in, *out;
    IqReader *reader;
    IqWriter *writer;
    SignalProbe probe;
    ProbeResult signal;
    ChannelSetup setup;
    double ebn0_db; // NAN without a profile
    Channel *channel;
    cf32 *input, *output;
    float gain;
    uint64_t samples; // written
} Job;

static bool find_profile(Job *job, Arena *arena, Error *error) {
    const char *const *operands = NULL;
    const Overrides *overrides = overrides_from(arena, job->arguments, error);
    if (!overrides) {
        return false;
    }
    if (arguments_operands(job->arguments, &operands)) {
        job->signal.profile =
            profile_open_in(arena, operands[0], overrides->items, overrides->count, error);
        job->signal.users = job->signal.profile ? job->signal.profile->users : 0;
    } else if (overrides->count) {
        return error_set(error, ERROR_INPUT, "--set and --users need a PROFILE to change");
    }
    if (error->kind != ERROR_NONE) {
        return false;
    }
    // The file's own header knows best how many users there are.
    Catalog catalog = {&job->signal.profile, 1};
    ProbeResult heard;
    if ((!job->signal.profile && !catalog_open(arena, &catalog, error)) ||
        !signal_probe_identify(&job->probe, arena, &catalog, &heard, error)) {
        return false;
    }
    job->signal = heard.profile ? heard : job->signal;
    return job->signal.profile || !arguments_given(job->arguments, &option_ebn0) ||
           error_set(error, ERROR_INPUT,
                     "--ebn0 needs a profile, and %s starts with no shipped one; name the PROFILE, "
                     "or give --snr",
                     job->in);
}

static bool choose_levels(Job *job, Error *error) {
    const Profile *profile = job->signal.profile;
    const LinkBudget budget = profile ? profile_budget(profile, job->signal.users)
                                      : (LinkBudget){.signal_power = NAN, .bit_energy = NAN};
    const double spreading_db = to_db(budget.bit_energy / budget.signal_power);
    const double snr_db = arguments_given(job->arguments, &option_ebn0)
                              ? arguments_number(job->arguments, &option_ebn0) - spreading_db
                              : arguments_number(job->arguments, &option_snr);
    const double measured = job->probe.signal_power;
    if (measured == 0.0 && !profile && !isnan(snr_db)) {
        return error_set(error, ERROR_INPUT, "%s holds no signal for --snr to refer to", job->in);
    }
    const double nominal = profile ? budget.signal_power : integer_level * integer_level;
    job->setup.signal_power = measured > 0.0 ? measured : nominal;
    job->setup.noise_power = isnan(snr_db) ? 0.0 : job->setup.signal_power / from_db(snr_db);
    job->ebn0_db = snr_db + spreading_db;
    return true;
}

static bool create_channel(Job *job, Arena *arena, Error *error) {
    const Arguments *arguments = job->arguments;
    const Profile *profile = job->signal.profile;
    const double stated = arguments_given(arguments, &option_rate)
                              ? arguments_number(arguments, &option_rate)
                              : iq_reader_info(job->reader).sample_rate;
    const double usual = profile ? profile->sample_rate : COMMON_SAMPLE_RATE;
    job->setup.sample_rate = stated > 0.0 ? stated : usual;
    job->setup.samples_per_chip = profile ? profile->shape.samples_per_chip : 0.0;
    job->setup.users = 1;
    job->setup.carrier_offset = arguments_number(arguments, &option_cfo);
    job->setup.clock_ppm = arguments_number(arguments, &option_sco);
    job->setup.seed = arguments_count(arguments, &option_seed);
    job->input = ARENA_NEW(arena, cf32, RING_BLOCK_SAMPLES);
    job->output = ARENA_NEW(arena, cf32, channel_output_limit(RING_BLOCK_SAMPLES));
    job->channel = arena_ok(arena, error) ? channel_create(arena, &job->setup, error) : NULL;
    return job->channel != NULL;
}

static bool create_output(Job *job, Arena *arena, const char *format_name, Error *error) {
    const IqWriterSetup setup = {
        .path = job->out,
        .format = format_name,
        .sample_rate = job->setup.sample_rate,
        .frequency = iq_reader_info(job->reader).frequency,
        .overwrite = arguments_given(job->arguments, &option_force),
    };
    IqFormat format;
    if (!iq_format_choose(job->out, format_name, &format, error)) {
        return false;
    }
    const double level = sqrt(job->setup.signal_power + job->setup.noise_power);
    job->gain = format.encoding.number == IQ_FLOAT ? 1.0f : (float)fmin(1.0, integer_level / level);
    job->writer = iq_writer_open(arena, &setup, error);
    return job->writer != NULL;
}

static bool prepare(Job *job, Arena *arena, Error *error) {
    const Arguments *arguments = job->arguments;
    if (!job->in || !job->out) {
        return error_set(error, ERROR_INPUT, "channel needs both --in and --out");
    }
    if (!arguments_exclude(arguments, &option_ebn0, &option_snr, error) ||
        !check_distinct_files((const char *[]){job->in, job->out}, 2, error)) {
        return false;
    }
    const IqFormats formats = formats_for(arguments, job->in, job->out);
    const Overrides *overrides = overrides_from(arena, arguments, error);
    job->setup.model = overrides ? channel_model_open(arena, overrides->channel, error) : NULL;
    job->reader = job->setup.model ? iq_reader_open(arena, job->in, formats.in, error) : NULL;
    return job->reader && signal_probe_read(&job->probe, arena, job->reader, error) &&
           find_profile(job, arena, error) && choose_levels(job, error) &&
           create_channel(job, arena, error) && create_output(job, arena, formats.out, error);
}

// `samples` is NULL for silence.
static bool pass(Job *job, const cf32 *samples, uint64_t count, Error *error) {
    for (uint64_t done = 0; done < count; done += RING_BLOCK_SAMPLES) {
        const size_t made = channel_process(job->channel, samples ? samples + done : NULL,
                                            MIN(count - done, RING_BLOCK_SAMPLES), job->output);
        if (job->gain != 1.0f) {
            samples_mix(job->output, job->output, made, &(Mixing){.gain = job->gain});
        }
        if (!iq_writer_write(job->writer, job->output, made, error)) {
            return false;
        }
        job->samples += made;
    }
    return true;
}

static bool pass_everything(Job *job, Error *error) {
    bool ok = pass(job, NULL, job->probe.silence, error) &&
              pass(job, job->probe.samples, job->probe.count, error);
    for (size_t count = 1; ok && count > 0 && !interrupted();) {
        ok = iq_reader_read(job->reader, job->input, RING_BLOCK_SAMPLES, &count, error) &&
             pass(job, job->input, count, error);
    }
    return ok && (job->samples == 0 || pass(job, NULL, channel_memory(job->channel), error)) &&
           iq_writer_close(job->writer, error);
}

static bool print_summary(const Job *job, Error *error) {
    const ChannelSetup *setup = &job->setup;
    const ChannelState state = channel_state(job->channel);
    json_t *record = record_create("summary");
    record_text(record, "profile", job->signal.profile ? job->signal.profile->name : NULL);
    record_text(record, "channel", arguments_text(job->arguments, &option_channel));
    record_number(record, "sample_rate", setup->sample_rate);
    record_count(record, "samples", job->samples);
    record_number(record, "signal_seconds", (double)job->samples / setup->sample_rate);
    record_number(record, "ebn0_db", job->ebn0_db);
    record_number(record, "snr_db", to_db(setup->signal_power / setup->noise_power));
    record_number(record, "cfo_hz", state.carrier_offset);
    record_number(record, "sco_ppm", state.clock_ppm);
    FILE *stream = claim_report_stream(strcmp(job->out, "-") == 0, true);
    print_radio_log();
    return record_print(record, stream, error);
}

static ExitStatus run_channel(Arena *arena, const Arguments *arguments, Error *error) {
    Job job = {
        .arguments = arguments,
        .in = arguments_text(arguments, &option_in),
        .out = arguments_text(arguments, &option_out),
    };
    if (!prepare(&job, arena, error)) {
        return status_of_error(error);
    }
    catch_interruptions();
    if (!pass_everything(&job, error) ||
        (arguments_given(arguments, &option_json) && !print_summary(&job, error))) {
        return status_of_error(error);
    }
    return interrupted() ? STATUS_INTERRUPTED : STATUS_DONE;
}

static const Option *const options[] = {
    &option_in,   &option_out, &option_format, &option_force, &option_channel,
    &option_ebn0, &option_snr, &option_cfo,    &option_sco,   &option_rate,
    &option_seed, &option_set, &option_users,  &option_json,  NULL,
};

const Command command_channel = {
    .name = "channel",
    .operands = "[PROFILE]",
    .max_operands = 1,
    .summary = "Pass an IQ file through the emulator",
    .examples = "weft channel --in photo.cf32 --out noisy.cf32 --channel awgn,hackrf --ebn0 9\n",
    .options = options,
    .run = run_channel,
};
