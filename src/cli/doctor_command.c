#include "base/log.h"
#include "cli/command.h"
#include "cli/doctor_output.h"
#include "cli/options.h"
#include "cli/signals.h"

#define USUAL_FREQUENCY 433.92e6 // only ever listened to
#define LISTENING_SECONDS 8.0
#define SENDING_SECONDS 20.0

static const Option option_transmit = {
    .key = {.name = "transmit",
            .help = "Send the test pattern on --freq, for another doctor to hear"},
};

static double number_or(const Arguments *arguments, const Option *option, double absent) {
    return arguments_given(arguments, option) ? arguments_number(arguments, option) : absent;
}

static bool check_options(const Arguments *arguments, Error *error) {
    if (!arguments_given(arguments, &option_transmit)) {
        return !arguments_given(arguments, &option_tx_gain) ||
               error_set(error, ERROR_INPUT, "--tx-gain needs --transmit");
    }
    return (arguments_given(arguments, &option_device) &&
            arguments_given(arguments, &option_freq)) ||
           error_set(error, ERROR_INPUT, "--transmit needs --device and --freq");
}

static bool run_step(Doctor *doctor, DoctorStep step, const Arguments *arguments, Error *error) {
    switch (step) {
    case STEP_FIND:
        return doctor_find(doctor, error) &&
               (doctor->radio.tx.present || !arguments_given(arguments, &option_transmit) ||
                error_set(error, ERROR_INPUT, "%s cannot transmit", doctor->radio.hardware));
    case STEP_RATES:
        return doctor_try_rates(doctor, error);
    case STEP_SCAN:
        return doctor_scan(doctor, error);
    case STEP_LISTEN:
        return doctor_listen(doctor, number_or(arguments, &option_seconds, LISTENING_SECONDS),
                             error);
    default:
        return doctor_transmit(doctor, number_or(arguments, &option_seconds, SENDING_SECONDS),
                               error);
    }
}

// The radio is opened many times, so what a driver says of each opening is left out.
static void print_warnings(void) {
    for (LogLine line; log_take(&line);) {
        if (line.level != LOG_LEVEL_INFO) {
            print_text(stderr, "weft: warning: %s\n", line.text);
        }
    }
}

static Doctor doctor_from(Arena *arena, const Arguments *arguments) {
    return (Doctor){.arena = arena,
                    .setup = {.rx_device = arguments_text(arguments, &option_device),
                              .sample_rate = number_or(arguments, &option_rate, 0.0),
                              .frequency = number_or(arguments, &option_freq, USUAL_FREQUENCY),
                              .ppm = number_or(arguments, &option_ppm, 0.0),
                              .tx_gain = arguments_text(arguments, &option_tx_gain),
                              .rx_gain = arguments_text(arguments, &option_rx_gain),
                              .antenna = arguments_text(arguments, &option_antenna)},
                    .interrupted = catch_interruptions()};
}

static ExitStatus run_doctor(Arena *arena, const Arguments *arguments, Error *error) {
    if (!check_options(arguments, error)) {
        return status_of_error(error);
    }
    const bool json = arguments_given(arguments, &option_json);
    const DoctorStep last =
        arguments_given(arguments, &option_transmit) ? STEP_TRANSMIT : STEP_LISTEN;
    const DoctorStep steps[] = {STEP_FIND, STEP_RATES, STEP_SCAN, last};
    Doctor doctor = doctor_from(arena, arguments);
    bool done[STEP_COUNT] = {0};
    DoctorStep failed = STEP_COUNT;
    for (size_t i = 0; i < COUNT_OF(steps) && failed == STEP_COUNT && !interrupted(); i++) {
        failed = run_step(&doctor, steps[i], arguments, error) ? STEP_COUNT : steps[i];
        done[steps[i]] = failed == STEP_COUNT && !interrupted();
        print_warnings();
        if (done[steps[i]] && !json) {
            print_doctor_step(&doctor, steps[i]);
        }
    }
    Error later;
    if (json && !record_print(doctor_record(&doctor, done, failed), stdout,
                              failed == STEP_COUNT ? error : &later)) {
        return STATUS_FAILED;
    }
    if (!done[last]) {
        return failed == STEP_COUNT ? STATUS_INTERRUPTED : status_of_error(error);
    }
    if (!json) {
        print_doctor_commands(&doctor);
    }
    return STATUS_DONE;
}

const Command command_doctor = {
    .name = "doctor",
    .summary = "Examine a radio and its band, measure a link, and print the commands to use",
    .examples = "weft doctor --device driver=hackrf --freq 433.92M\n",
    .options = (const Option *const[]){&option_device, &option_freq, &option_rate, &option_rx_gain,
                                       &option_antenna, &option_ppm, &option_transmit,
                                       &option_tx_gain, &option_seconds, &option_json, NULL},
    .run = run_doctor,
};
