#include "cli/doctor_output.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "base/units.h"

#define LABEL "%-10s"
#define LEAST_PPM 0.5 // that is worth correcting
#define WORRYING_CLIPPING 1e-3

typedef struct Text {
    char letters[400];
} Text;

static Text quantity(double value, int digits, const char *unit) {
    Text text;
    format_quantity(text.letters, sizeof text.letters, value, digits, unit);
    return text;
}

// To make this radio agree with the one that it heard.
static double suggested_ppm(const Doctor *doctor) {
    return doctor->setup.ppm - (doctor->hearing.profile ? doctor->hearing.carrier_ppm : 0.0);
}

static void append_option(Text *line, const char *name, const char *value) {
    if (value) {
        const char *quote = strpbrk(value, " \"$&()*;<>?[\\]`|") ? "'" : "";
        text_append(line->letters, sizeof line->letters, " --%s %s%s%s", name, quote, value, quote);
    }
}

static Text command(const Doctor *doctor, bool sends, const char *device) {
    const SoapySetup *setup = &doctor->setup;
    const Profile *best =
        doctor->verdict.fastest ? doctor->verdict.fastest : doctor->hearing.profile;
    Text line = {""};
    text_append(line.letters, sizeof line.letters, "weft %s %s", sends ? "tx" : "rx",
                best ? best->name : DEFAULT_PROFILE);
    append_option(&line, "device", device);
    text_append(line.letters, sizeof line.letters, " --freq %.10gM --rate %.10gM",
                1e-6 * setup->frequency, 1e-6 * setup->sample_rate);
    if (fabs(suggested_ppm(doctor)) >= LEAST_PPM) {
        text_append(line.letters, sizeof line.letters, " --ppm %.1f", suggested_ppm(doctor));
    }
    append_option(&line, sends ? "tx-gain" : "rx-gain", sends ? setup->tx_gain : setup->rx_gain);
    const bool names_both = setup->antenna && strchr(setup->antenna, ',');
    append_option(&line, "antenna", !sends || names_both ? setup->antenna : NULL);
    return line;
}

static void print_radio(const Doctor *doctor) {
    const SoapyListing *radio = &doctor->radio;
    const char *duplex = radio->full_duplex ? "full duplex" : "half duplex";
    print_text(stdout, LABEL "%s opens with the driver %s; %s\n", "Radio", radio->hardware,
               radio->driver, radio->tx.present ? duplex : "it only receives");
    if (doctor->usb.found) {
        const char *fault = verdict_on_usb(&doctor->usb);
        printf(LABEL "%g Mbit/s; %s\n", "USB", doctor->usb.megabits,
               fault ? fault : "you may use it");
    } else {
        print_text(stdout, LABEL "%s\n", "USB",
                   *radio->media ? radio->media : "no board that weft knows is on this computer's");
    }
}

static void print_rates(const Doctor *doctor) {
    for (size_t i = 0; i < doctor->trial_count; i++) {
        const RateTrial *trial = &doctor->trials[i];
        printf(LABEL "%s ", i == 0 ? "Rate" : "", quantity(trial->rate, 4, "S/s").letters);
        if (trial->passed) {
            puts("runs without loss");
        } else {
            printf("loses samples (%" PRIu64 " overruns)\n", trial->overruns);
        }
    }
}

static void print_band(const Doctor *doctor) {
    const BandFindings *band = &doctor->band;
    printf(LABEL "floor %.1f dBFS/Hz, spike %.0f dBFS, image %.0f dB", "Noise",
           band->floor_dbfs_per_hz, band->spike_dbfs, band->image_db);
    if (!isnan(doctor->scan_gain_db)) {
        printf(", at a gain of %g dB", doctor->scan_gain_db);
    }
    puts(doctor->clipped_fraction > WORRYING_CLIPPING ? "; it clips, so add an attenuator" : "");
    printf(LABEL "%s to %s: %s\n", "Band", quantity(band->low, 6, "Hz").letters,
           quantity(band->high, 6, "Hz").letters, band->occupant_count ? "in use" : "quiet");
    for (size_t i = 0; i < band->occupant_count; i++) {
        const Occupant *other = &band->occupants[i];
        const double reach = 0.5 * other->width + 0.4 * doctor->setup.sample_rate;
        printf(LABEL "%s, %s wide, %.0f dB over the floor%s\n", "",
               quantity(other->frequency, 6, "Hz").letters, quantity(other->width, 2, "Hz").letters,
               other->over_floor_db,
               fabs(other->frequency - doctor->setup.frequency) < reach ? ", in your channel" : "");
    }
}

static void print_hearing(const Doctor *doctor) {
    const Hearing *hearing = &doctor->hearing;
    const Verdict *verdict = &doctor->verdict;
    if (!hearing->profile) {
        printf(LABEL
               "no weft transmitter was heard. Start one, and run this again to measure the link\n",
               "Link");
        return;
    }
    printf(LABEL "%s: %" PRIu64 " frames good, %" PRIu64 " lost; SNR %.1f dB, margin %.1f dB\n",
           "Link", hearing->profile->name, hearing->frames_ok, hearing->frames_lost,
           hearing->snr_db, verdict->margin_db);
    printf(LABEL "this radio's is %+.1f ppm from the transmitter's\n", "Crystal",
           suggested_ppm(doctor));
    if (verdict->fastest) {
        const double speed =
            profile_budget(verdict->fastest, verdict->fastest->users).bits_per_sample;
        printf(LABEL "%s, %s, with %.1f dB to spare\n", "Fastest", verdict->fastest->name,
               quantity(speed * doctor->setup.sample_rate, 3, "bit/s").letters,
               verdict->fastest_margin_db);
    } else {
        printf(LABEL "no profile has %g dB to spare: raise --tx-gain at the other end\n", "Fastest",
               WANTED_MARGIN_DB);
    }
}

static void print_sending(const Doctor *doctor) {
    printf(LABEL "%" PRIu64 " frames of %s, with %" PRIu64 " underruns\n", "Sent",
           doctor->frames_sent, DEFAULT_PROFILE, doctor->underruns);
}

void print_doctor_step(const Doctor *doctor, DoctorStep step) {
    static void (*const printers[STEP_COUNT])(const Doctor *) = {
        print_radio, print_rates, print_band, print_hearing, print_sending};
    printers[step](doctor);
    fflush(stdout);
}

void print_doctor_commands(const Doctor *doctor) {
    puts("\nTo receive with this radio:");
    print_text(stdout, "  %s\n", command(doctor, false, doctor->setup.rx_device).letters);
    if (doctor->radio.tx.present) {
        puts("To transmit with it, where you may; raise --tx-gain until frames arrive:");
        print_text(stdout, "  %s\n", command(doctor, true, doctor->setup.rx_device).letters);
    } else {
        puts("To transmit to it with another radio, where you may:");
        Doctor other = {.setup = {.frequency = doctor->setup.frequency,
                                  .sample_rate = doctor->setup.sample_rate}};
        other.verdict.fastest =
            doctor->verdict.fastest ? doctor->verdict.fastest : doctor->hearing.profile;
        print_text(stdout, "  %s\n", command(&other, true, "driver=NAME").letters);
    }
}

static json_t *usb_object(const Doctor *doctor) {
    if (!doctor->usb.found) {
        return json_null();
    }
    json_t *object = json_object();
    record_number(object, "megabits", doctor->usb.megabits);
    record_flag(object, "permitted", doctor->usb.permitted);
    record_text(object, "fault", verdict_on_usb(&doctor->usb));
    return object;
}

static json_t *trials_array(const Doctor *doctor) {
    json_t *array = json_array();
    for (size_t i = 0; i < doctor->trial_count; i++) {
        json_t *object = json_object();
        record_number(object, "sample_rate", doctor->trials[i].rate);
        record_number(object, "arrived", doctor->trials[i].arrived);
        record_count(object, "overruns", doctor->trials[i].overruns);
        record_flag(object, "passed", doctor->trials[i].passed);
        json_array_append_new(array, object);
    }
    return array;
}

static json_t *band_object(const Doctor *doctor) {
    const BandFindings *band = &doctor->band;
    json_t *signals = json_array();
    for (size_t i = 0; i < band->occupant_count; i++) {
        json_t *signal = json_object();
        record_number(signal, "frequency", band->occupants[i].frequency);
        record_number(signal, "width_hz", band->occupants[i].width);
        record_number(signal, "over_floor_db", band->occupants[i].over_floor_db);
        json_array_append_new(signals, signal);
    }
    json_t *object = json_object();
    record_numbers(object, "range", (const double[]){band->low, band->high}, 2);
    record_number(object, "rx_gain_db", doctor->scan_gain_db);
    record_number(object, "floor_dbfs_per_hz", band->floor_dbfs_per_hz);
    record_number(object, "spike_dbfs", band->spike_dbfs);
    record_number(object, "image_db", band->image_db);
    record_number(object, "clipped_fraction", doctor->clipped_fraction);
    json_object_set_new(object, "signals", signals);
    return object;
}

static json_t *link_object(const Doctor *doctor) {
    const Verdict *verdict = &doctor->verdict;
    json_t *object = json_object();
    record_text(object, "profile", doctor->hearing.profile->name);
    record_count(object, "frames_ok", doctor->hearing.frames_ok);
    record_count(object, "frames_lost", doctor->hearing.frames_lost);
    record_number(object, "ppm", suggested_ppm(doctor));
    record_number(object, "snr_db", doctor->hearing.snr_db);
    record_number(object, "peak_snr_db", verdict->peak_snr_db);
    record_number(object, "margin_db", verdict->margin_db);
    record_text(object, "fastest_profile", verdict->fastest ? verdict->fastest->name : NULL);
    record_number(object, "fastest_margin_db", verdict->fastest_margin_db);
    return object;
}

static json_t *sent_object(const Doctor *doctor) {
    json_t *object = json_object();
    record_count(object, "frames_sent", doctor->frames_sent);
    record_count(object, "underruns", doctor->underruns);
    return object;
}

static void record_known(json_t *record, const char *key, const char *text) {
    record_text(record, key, *text ? text : NULL);
}

json_t *doctor_record(const Doctor *doctor, const bool done[STEP_COUNT], DoctorStep failed) {
    static const char *const step_names[STEP_COUNT + 1] = {"open", "rates", "scan", "listen",
                                                           "transmit"};
    char device[48];
    snprintf(device, sizeof device, "driver=%s", doctor->radio.driver);
    json_t *record = record_create("doctor");
    record_text(record, "version", WEFT_VERSION_TEXT);
    record_text(record, "soapysdr", soapy_version());
    record_text(record, "failed_step", step_names[failed]);
    record_known(record, "driver", doctor->radio.driver);
    record_known(record, "hardware", doctor->radio.hardware);
    record_known(record, "firmware", doctor->radio.firmware);
    record_known(record, "media", doctor->radio.media);
    json_object_set_new(record, "usb", usb_object(doctor));
    record_number(record, "frequency", doctor->setup.frequency);
    json_object_set_new(record, "rates", trials_array(doctor));
    record_number(record, "highest_rate", done[STEP_RATES] ? doctor->highest_rate : NAN);
    json_object_set_new(record, "band", done[STEP_SCAN] ? band_object(doctor) : json_null());
    json_object_set_new(record, "link",
                        doctor->hearing.profile ? link_object(doctor) : json_null());
    json_object_set_new(record, "sent", done[STEP_TRANSMIT] ? sent_object(doctor) : json_null());
    const bool can_send = done[STEP_RATES] && doctor->radio.tx.present;
    record_text(record, "rx_command",
                done[STEP_RATES] ? command(doctor, false, device).letters : NULL);
    record_text(record, "tx_command", can_send ? command(doctor, true, device).letters : NULL);
    return record;
}
