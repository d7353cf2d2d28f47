#include "station/doctor/doctor.h"

#include "base/clock.h"
#include "station/session.h"

// In seconds.
#define SETTLING_TIME 0.5 // for a stream to start and the AGC to find its gain
#define TRIAL_TIME 1.5
#define SCAN_TIME 1.5
#define MEASURING_TIME 1.5
#define WATCH_TIME 0.05

#define LEAST_ARRIVED 0.85 // a driver's buffers make the count uneven; overruns show smaller losses
#define WIDEST_SCAN 8e6
#define SCAN_OFFSET 0.0625 // of the rate, so that the spike hides nothing at the frequency itself

enum {
    RING_BLOCKS = 512,
    SCANNED_SHARE = 4, // one block in this many
};

static const double trial_rates[] = {40e6,  30e6,  20e6, 10e6, 8e6,  4e6,
                                     3.2e6, 2.4e6, 2e6,  1e6,  250e3};
_Static_assert(COUNT_OF(trial_rates) <= MAX_RATE_TRIALS, "every trial has a place");

static bool choose_radio(Doctor *self, Error *error) {
    size_t count = 0;
    const SoapyListing *radios = soapy_list(self->arena, NULL, &count, error);
    for (size_t i = 0; radios && i < count; i++) {
        if (!radios[i].is_virtual) {
            self->setup.rx_device = radios[i].arguments;
            return true;
        }
    }
    return radios && error_set(error, ERROR_RUNTIME,
                               "no radio answers; to learn why, name its driver, as in --device "
                               "driver=hackrf, driver=lime or driver=rtlsdr");
}

bool doctor_find(Doctor *self, Error *error) {
    if (!self->setup.rx_device && !choose_radio(self, error)) {
        return false;
    }
    const bool opened = soapy_describe(self->setup.rx_device, &self->radio, error);
    self->usb = usb_find_radio("", self->radio.driver);
    const char *fault = verdict_on_usb(&self->usb);
    if (!opened && fault && error->kind == ERROR_RUNTIME) {
        return error_set(error, ERROR_RUNTIME, "the radio is plugged in, but %s", fault);
    }
    return opened && (self->radio.rx.present ||
                      error_set(error, ERROR_RUNTIME, "the radio has no receiver to examine"));
}

typedef struct Capture {
    double rate, frequency, seconds;
    SampleCheck *scan; // may be NULL
    double arrived;
    RadioStatus status; // with the overruns since it settled
} Capture;

static void drain(const Doctor *self, Ring *ring, SampleCheck *scan, double seconds) {
    const double end = wall_seconds() + seconds;
    for (size_t n = 0; wall_seconds() < end && !*self->interrupted && !ring_drained(ring); n++) {
        const SampleBlock *block = ring_begin_read(ring, WATCH_TIME);
        if (block && scan && n % SCANNED_SHARE == 0) {
            sample_check_add(scan, block->samples, block->count);
        }
        if (block) {
            ring_end_read(ring);
        }
    }
}

// The radio's own samples: not resampled, and with their spike.
static bool capture_in(Arena *arena, const Doctor *self, Capture *capture, Error *error) {
    SoapySetup setup = self->setup;
    setup.sample_rate = capture->rate;
    setup.frequency = capture->frequency;
    setup.ppm = 0.0;
    setup.unshifted = true;
    Ring *ring = ring_create(arena, RING_BLOCKS, error);
    Radio *radio = ring ? soapy_open(arena, &setup, error) : NULL;
    if (!radio || !radio_start(radio, NULL, ring, error)) {
        return false;
    }
    RadioStatus settled;
    drain(self, ring, NULL, SETTLING_TIME + (capture->scan ? SETTLING_TIME : 0.0));
    radio_status(radio, &settled);
    const double start = wall_seconds();
    drain(self, ring, capture->scan, capture->seconds);
    radio_status(radio, &capture->status);
    const double due = capture->rate * (wall_seconds() - start);
    capture->arrived = (double)(capture->status.samples_received - settled.samples_received) / due;
    capture->status.overruns -= settled.overruns;
    return radio_stop(radio, error);
}

static bool run_capture(const Doctor *self, Capture *capture, Error *error) {
    Arena *arena = arena_create(error);
    const bool ok = arena && capture_in(arena, self, capture, error);
    arena_destroy(arena);
    return ok;
}

static bool try_rate(Doctor *self, double rate, Error *error) {
    // Slow rates fill a driver's buffer too seldom for a short count.
    const double seconds = rate < 1e6 ? 3.0 * TRIAL_TIME : TRIAL_TIME;
    Capture capture = {.rate = rate, .frequency = self->setup.frequency, .seconds = seconds};
    if (!run_capture(self, &capture, error)) {
        return false;
    }
    const bool passed = capture.status.overruns == 0 && capture.arrived >= LEAST_ARRIVED;
    self->trials[self->trial_count++] =
        (RateTrial){rate, capture.arrived, capture.status.overruns, passed};
    self->highest_rate = passed ? rate : 0.0;
    return true;
}

bool doctor_try_rates(Doctor *self, Error *error) {
    const SoapyRange range = self->radio.rx.sample_rate;
    for (size_t i = 0; i < COUNT_OF(trial_rates) && self->highest_rate == 0.0; i++) {
        if (*self->interrupted) {
            return true;
        }
        const bool offered = trial_rates[i] >= range.min && trial_rates[i] <= range.max;
        if (offered && !try_rate(self, trial_rates[i], error)) {
            return false;
        }
    }
    if (self->setup.sample_rate == 0.0) {
        self->setup.sample_rate = fmin(COMMON_SAMPLE_RATE, self->highest_rate);
    }
    return self->highest_rate > 0.0 || *self->interrupted ||
           error_set(error, ERROR_RUNTIME,
                     "the radio loses samples at every rate; try another USB cable or socket, "
                     "without a hub, and close busy programs");
}

bool doctor_scan(Doctor *self, Error *error) {
    const double rate = fmin(self->highest_rate, WIDEST_SCAN);
    const double below = self->setup.frequency - SCAN_OFFSET * rate;
    Capture capture = {.rate = rate,
                       .frequency =
                           below > self->radio.rx.frequency.min ? below : self->setup.frequency,
                       .seconds = SCAN_TIME,
                       .scan = sample_check_create(self->arena, error)};
    if (!capture.scan || !run_capture(self, &capture, error)) {
        return false;
    }
    self->band = sample_check_findings(capture.scan, capture.frequency, rate);
    self->scan_gain_db = capture.status.rx_gain_db;
    self->clipped_fraction = capture.status.clipped_fraction;
    return true;
}

static StationConfig config_for(const Doctor *self, bool sends, double seconds) {
    StationConfig config = {.sends = sends,
                            .receives = !sends,
                            .profile = sends ? DEFAULT_PROFILE : NULL,
                            .user = ALL_USERS,
                            .sample_rate = self->setup.sample_rate,
                            .devices = self->setup,
                            .rounds = 1,
                            .seconds = seconds};
    config.devices.tx_device = sends ? self->setup.rx_device : NULL;
    config.devices.rx_device = sends ? NULL : self->setup.rx_device;
    return config;
}

// The estimates are averaged from the first good frame on, and the counts start there.
static void measure_link(Doctor *self, Session *session, const Catalog *catalog) {
    const Report *report = session_report(session);
    while (!report->link.done && !*self->interrupted && report_counts(report)->frames_ok == 0) {
        sleep_seconds(WATCH_TIME);
        report = session_report(session);
    }
    const FrameCounts before = *report_counts(report);
    const double end = wall_seconds() + MEASURING_TIME;
    double snr_db = report->snr_db_est;
    for (unsigned n = 2; !report->link.done && !*self->interrupted && wall_seconds() < end; n++) {
        sleep_seconds(WATCH_TIME);
        report = session_report(session);
        snr_db += report->link.rx.receiver.lock == LOCK_TRACKING ? (report->snr_db_est - snr_db) / n
                                                                 : 0.0;
    }
    if (!report->profile || isnan(snr_db)) {
        return;
    }
    const FrameCounts *after = report_counts(report);
    const uint64_t lost_before =
        before.frames_ok > 0 ? before.frames_bad + before.frames_missed : 0;
    self->hearing = (Hearing){
        .profile = report->profile,
        .users = report->users,
        .snr_db = snr_db,
        .carrier_ppm = 1e6 * report->cfo_hz_est / self->setup.frequency,
        .frames_ok = after->frames_ok,
        .frames_lost = after->frames_bad + after->frames_missed - lost_before,
    };
    self->verdict = verdict_on_link(catalog, &self->hearing);
}

bool doctor_listen(Doctor *self, double seconds, Error *error) {
    const StationConfig config = config_for(self, false, seconds);
    Catalog catalog;
    Session *session = catalog_open(self->arena, &catalog, error)
                           ? session_start(self->arena, &config, error)
                           : NULL;
    if (!session) {
        return false;
    }
    measure_link(self, session, &catalog);
    return session_stop(session, error);
}

bool doctor_transmit(Doctor *self, double seconds, Error *error) {
    const StationConfig config = config_for(self, true, seconds);
    Session *session = session_start(self->arena, &config, error);
    if (!session) {
        return false;
    }
    while (!session_report(session)->link.done && !*self->interrupted) {
        sleep_seconds(WATCH_TIME);
    }
    const bool ok = session_stop(session, error);
    self->frames_sent = session_report(session)->frames_sent;
    self->underruns = session_report(session)->link.radio.underruns;
    return ok;
}
