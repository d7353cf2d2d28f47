#include "base/units.h"
#include "cli/command.h"
#include "cli/options.h"
#include "cli/output.h"
#include "radio/soapy/list.h"

static json_t *range_array(SoapyRange range) {
    return json_pack("[ff]", range.min, range.max);
}

static json_t *abilities_object(const SoapyAbilities *side) {
    if (!side->present) {
        return json_null();
    }
    json_t *gains = json_object();
    for (size_t i = 0; i < side->gain_count; i++) {
        json_object_set_new(gains, side->gains[i].name, range_array(side->gains[i].range));
    }
    json_t *object = json_object();
    json_object_set_new(object, "frequency", range_array(side->frequency));
    json_object_set_new(object, "sample_rate", range_array(side->sample_rate));
    json_object_set_new(object, "gain", range_array(side->total_gain));
    json_object_set_new(object, "gains", gains);
    record_text(object, "antennas", side->antennas);
    return object;
}

static bool print_record(const SoapyListing *radio, Error *error) {
    json_t *record = record_create("device");
    record_text(record, "device", radio->arguments);
    record_text(record, "label", radio->label);
    record_text(record, "problem", *radio->problem ? radio->problem : NULL);
    record_flag(record, "full_duplex", radio->full_duplex);
    json_object_set_new(record, "rx", abilities_object(&radio->rx));
    json_object_set_new(record, "tx", abilities_object(&radio->tx));
    return record_print(record, stdout, error);
}

static void print_range(SoapyRange range, const char *unit) {
    char min[32];
    char max[32];
    printf("%s to %s", format_quantity(min, sizeof min, range.min, 4, unit),
           format_quantity(max, sizeof max, range.max, 4, unit));
}

static void print_abilities(const char *direction, const SoapyAbilities *side) {
    if (!side->present) {
        return;
    }
    printf("  %s  frequency ", direction);
    print_range(side->frequency, "Hz");
    printf(", rate ");
    print_range(side->sample_rate, "S/s");
    printf("\n      gain ");
    print_range(side->total_gain, "dB");
    for (size_t i = 0; i < side->gain_count; i++) {
        print_text(stdout, "%s %s ", i ? "," : ":", side->gains[i].name);
        print_range(side->gains[i].range, "dB");
    }
    putchar('\n');
    print_text(stdout, "      antennas %s\n", side->antennas);
}

static void print_listing(const SoapyListing *radio) {
    print_text(stdout, "%s\n", radio->label);
    print_text(stdout, "  --device %s\n", radio->arguments);
    if (*radio->problem) {
        print_text(stdout, "  cannot be opened: %s\n", radio->problem);
        return;
    }
    if (radio->rx.present && radio->tx.present) {
        puts(radio->full_duplex ? "  full duplex" : "  half duplex");
    }
    print_abilities("RX", &radio->rx);
    print_abilities("TX", &radio->tx);
}

static ExitStatus run_devices(Arena *arena, const Arguments *arguments, Error *error) {
    const bool json = arguments_given(arguments, &option_json);
    size_t count = 0;
    const SoapyListing *radios =
        soapy_list(arena, arguments_text(arguments, &option_device), &count, error);
    if (!radios) {
        return status_of_error(error);
    }
    for (size_t i = 0; i < count; i++) {
        if (!json) {
            print_listing(&radios[i]);
        } else if (!print_record(&radios[i], error)) {
            return STATUS_FAILED;
        }
    }
    if (count == 0 && !json) {
        puts("No radio found. Check the cable and the permissions, or name a driver: --device "
             "driver=NAME");
    }
    return STATUS_DONE;
}

const Command command_devices = {
    .name = "devices",
    .summary = "List the radios found, with their rates and gains",
    .examples = "weft devices --device driver=hackrf\n",
    .options = (const Option *const[]){&option_device, &option_json, NULL},
    .run = run_devices,
};
