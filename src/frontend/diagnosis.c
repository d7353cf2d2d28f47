// Rules on what the meter, the finder, the front end and the receiver have measured. They apply
// only when frames are lost or none is heard, and faults that spoil other measurements come first.
#include "frontend/diagnosis.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define WORRYING_LOSS 0.1
#define WORRYING_CLIPPING 0.02
#define WORRYING_BLANKING 0.003
#define WORRYING_SPUR_DB 6.0
#define WORRYING_NOTCH_DB 0.0 // over all that is left
#define OWN_PEAK_DB 10.0
#define WIDEST_INTERFERER 0.2 // cycles a sample; a wider one may be our signal at another rate
#define WORRYING_DRIFT 0.02   // cycles by which the phase bends in a slot
#define FAST_DRIFT 3e-9       // cycles a sample², beyond which a long header is not read
#define WORRYING_SPREAD 1.0   // samples
#define WORRYING_CLOCK_PPM 120.0
#define ONE_CHANNEL 0.9    // lopsidedness
#define FAINT_DBFS (-45.0) // under one step of an 8-bit converter
#define WEAK_MARGIN_DB 0.5

const char *cause_name(CauseKind kind) {
    static const char *const names[] = {
        [CAUSE_OVERRUN] = "overrun",
        [CAUSE_UNDERRUN] = "underrun",
        [CAUSE_SAMPLE_TYPE] = "sample_type",
        [CAUSE_OTHER_PROFILE] = "other_profile",
        [CAUSE_CLIPPING] = "clipping",
        [CAUSE_IQ] = "iq",
        [CAUSE_INTERFERER] = "interferer",
        [CAUSE_CLICKS] = "clicks",
        [CAUSE_RATE] = "rate",
        [CAUSE_DRIFT] = "drift",
        [CAUSE_ECHOES] = "echoes",
        [CAUSE_WEAK] = "weak",
        [CAUSE_NOISE] = "noise",
        [CAUSE_UNKNOWN] = "unknown",
    };
    return names[kind];
}

PRINTF_LIKE(4)
static void add(Diagnosis *self, CauseKind kind, const char *remedy, const char *format, ...) {
    if (self->count == MAX_CAUSES) {
        return;
    }
    Cause *cause = &self->at[self->count++];
    cause->kind = kind;
    snprintf(cause->remedy, sizeof cause->remedy, "%s", remedy);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause->cause, sizeof cause->cause, format, arguments);
    va_end(arguments);
}

static double signal_rate(const Symptoms *symptoms) {
    return symptoms->sample_rate / symptoms->finder->tuning.ratio;
}

static void check_streams(const Symptoms *symptoms, Diagnosis *self) {
    if (symptoms->overruns > 0) {
        add(self, CAUSE_OVERRUN,
            symptoms->profile_named ? "lower --rate, or decode on more --threads"
                                    : "name the profile, or lower --rate",
            "samples are being lost");
    }
    if (symptoms->underruns > 0) {
        add(self, CAUSE_UNDERRUN, "lower --rate, or free the processor",
            "the transmitter ran dry in a burst");
    }
}

static bool check_sample_type(const Symptoms *symptoms, Diagnosis *self) {
    const char *format = symptoms->likely_format;
    if (!format) {
        return false;
    }
    char remedy[CAUSE_TEXT_BYTES] = "convert the file to cf32, or describe it in SigMF metadata";
    if (strcmp(format, "cf64") != 0 && !strchr(format, ' ')) {
        snprintf(remedy, sizeof remedy, "give --format %s", format);
    }
    add(self, CAUSE_SAMPLE_TYPE, remedy,
        "the wrong sample type or width: the file's format seems to be %s", format);
    return true;
}

static bool check_profile(const Symptoms *symptoms, Diagnosis *self) {
    const char *text = symptoms->foreign_header;
    if (!text || symptoms->heard) {
        return false;
    }
    const size_t length = strcspn(text, ";");
    add(self, CAUSE_OTHER_PROFILE,
        text[length] ? text + length + 2 : "run one profile at both ends", "%.*s", (int)length,
        text);
    return true;
}

static void check_converter(const Symptoms *symptoms, Diagnosis *self) {
    const BandReading *band = &symptoms->finder->band;
    const PreambleLog *preambles = &symptoms->finder->findings.preambles;
    const double clipped = fmax(band->clipped_fraction, symptoms->clipped_fraction);
    if (clipped > WORRYING_CLIPPING) {
        add(self, CAUSE_CLIPPING,
            symptoms->from_file ? "record again with less gain, or with an attenuator"
                                : "lower --rx-gain, or add an attenuator",
            "%s (%.0f%% of samples)",
            symptoms->from_file ? "the recording is clipped" : "the receiver is clipping",
            100.0 * clipped);
    }
    const bool imaged = preambles->imaged > 0 && 2 * preambles->imaged >= preambles->count;
    if (imaged || (!symptoms->heard && band->lopsidedness > ONE_CHANNEL)) {
        add(self, CAUSE_IQ,
            "check that each sample is I and then Q of one instant, at one gain; or tune the "
            "signal away from the centre",
            "I and Q are skewed or unbalanced: %s",
            imaged ? "the signal overlaps its own mirror image" : "they hold one real signal");
    }
}

// `offset` is in cycles a sample of the source.
static void add_interferer(const Symptoms *symptoms, Diagnosis *self, double offset) {
    const bool mirrored = symptoms->finder->tuning.mirrored;
    const double hertz = (mirrored ? -offset : offset) * symptoms->sample_rate;
    char absolute[48] = "";
    if (symptoms->frequency > 0.0) {
        snprintf(absolute, sizeof absolute, ", at %.3f MHz", (symptoms->frequency + hertz) / 1e6);
    }
    add(self, CAUSE_INTERFERER,
        symptoms->frontend->off ? "turn the front end on (--frontend auto)"
                                : "move to another frequency, or use a sturdier profile",
        "an interferer %+.1f kHz from the centre%s", hertz / 1e3, absolute);
}

static void check_interference(const Symptoms *symptoms, Diagnosis *self) {
    const Removal *removal = &symptoms->frontend->removal;
    const Notch *notch = &removal->notches[0];
    const Tuning *tuning = &symptoms->finder->tuning;
    const BandReading *band = &symptoms->finder->band;
    const bool spur_in_band = fabs(band->spur_frequency - tuning->offset) * tuning->ratio <= 0.5;
    // A signal's own lobes, and the peaks that echoes make, are narrow too.
    const bool peaky =
        symptoms->heard && (symptoms->receiver->profile->shape.lobe_spacing > 0.0 ||
                            symptoms->receiver->estimates.delay_spread > WORRYING_SPREAD ||
                            symptoms->finder->findings.preambles.echoes.spread > WORRYING_SPREAD);
    const double margin_db = peaky ? OWN_PEAK_DB : 0.0;
    if (removal->notch_count > 0 && notch->level_db > WORRYING_NOTCH_DB &&
        (symptoms->heard || notch->width < WIDEST_INTERFERER)) {
        const double frequency = tuning->mirrored ? -notch->frequency : notch->frequency;
        add_interferer(symptoms, self, tuning->offset + frequency / tuning->ratio);
    } else if (band->spur_db > WORRYING_SPUR_DB + margin_db && spur_in_band) {
        add_interferer(symptoms, self, band->spur_frequency);
    }
    if (removal->blanked_share > WORRYING_BLANKING) {
        add(self, CAUSE_CLICKS,
            "move the antenna away from their source, or use a sturdier profile",
            "interference by clicks, %.1f%% of the time", 100.0 * removal->blanked_share);
    }
}

// Each of the next checks is true if it names a cause.
static bool check_clock(const Symptoms *symptoms, Diagnosis *self) {
    const Measurement header = symptoms->receiver->header_clock;
    const double surely_ppm = 1e6 * (fabs(header.value) - 3.0 * sqrt(header.variance));
    const double ppm = surely_ppm > WORRYING_CLOCK_PPM
                           ? 1e6 * fabs(header.value)
                           : fabs(symptoms->receiver->estimates.clock_ppm);
    if (ppm > WORRYING_CLOCK_PPM) {
        add(self, CAUSE_RATE, "check --rate at both ends, or give --signal-rate",
            "the wrong sample rate: the two ends differ by %.0f ppm or more", ppm);
    }
    return ppm > WORRYING_CLOCK_PPM;
}

// `drift` is in cycles a sample² of the signal.
static void add_drift(const Symptoms *symptoms, Diagnosis *self, double drift) {
    add(self, CAUSE_DRIFT, "let the radios warm up, or raise --rate",
        "the carrier drifts by %+.0f Hz a second", drift * pow(signal_rate(symptoms), 2.0));
}

// The preambles show a drift that the receiver has not followed. Fading bends a header's phase too,
// so that counts only for a lone burst.
static bool check_lost_drift(const Symptoms *symptoms, Diagnosis *self) {
    const Tuning *tuning = &symptoms->finder->tuning;
    const PreambleLog *preambles = &symptoms->finder->findings.preambles;
    const double across =
        preambles->drift * pow(tuning->ratio, 2.0) * (tuning->mirrored ? -1.0 : 1.0);
    const bool lone = preambles->count < 2 && self->count == 0;
    const double drift = lone ? symptoms->receiver->header_sweep : across;
    const bool followed = fabs(symptoms->receiver->estimates.drift - drift) < 0.2 * fabs(drift);
    const bool sure = self->count == 0 || preambles->count >= 3; // interference moves chirps too
    const bool lost = fabs(drift) > FAST_DRIFT && !followed && sure;
    if (lost) {
        add_drift(symptoms, self, drift);
    }
    return lost;
}

#define ECHO_REMEDY "lower --rate, move an antenna, or use a dscdma profile"

// The preambles show echoes that the demodulator does not reach.
static bool check_lost_echoes(const Symptoms *symptoms, Diagnosis *self) {
    const Echoes *echoes = &symptoms->finder->findings.preambles.echoes;
    const double reached = fmax(symptoms->receiver->estimates.delay_spread, WORRYING_SPREAD);
    const bool lost = echoes->spread > 1.4 * reached;
    if (lost) {
        add(self, CAUSE_ECHOES, ECHO_REMEDY, "echoes (multipath), up to %.0f microseconds apart",
            1e6 * echoes->longest / signal_rate(symptoms));
    }
    return lost;
}

// What the receiver follows is to blame only if the signal is strong enough.
static void check_path(const Symptoms *symptoms, Diagnosis *self) {
    const LinkEstimates *estimates = &symptoms->receiver->estimates;
    const Profile *profile = symptoms->receiver->profile;
    const double slot = (double)profile->shape.slot_samples;
    if (check_lost_drift(symptoms, self) || check_lost_echoes(symptoms, self) ||
        check_clock(symptoms, self) || self->count > 0 ||
        estimates->ebn0_db < profile->working_ebn0 + WEAK_MARGIN_DB) {
        return;
    }
    if (0.5 * fabs(estimates->drift) * slot * slot > WORRYING_DRIFT) {
        add_drift(symptoms, self, estimates->drift);
    }
    if (estimates->delay_spread > WORRYING_SPREAD) {
        add(self, CAUSE_ECHOES, ECHO_REMEDY, "echoes (multipath), spread over %.2g microseconds",
            1e6 * estimates->delay_spread / signal_rate(symptoms));
    }
}

static void check_level(const Symptoms *symptoms, Diagnosis *self) {
    const double heard = symptoms->receiver->estimates.ebn0_db;
    const double needed = symptoms->receiver->profile->working_ebn0;
    const char *remedy = symptoms->emulated
                             ? "raise --ebn0, or use a sturdier profile"
                             : "raise the gains, improve the antennas, or use a sturdier profile";
    if (heard < needed + WEAK_MARGIN_DB) {
        add(self, CAUSE_WEAK, remedy, "the signal is too weak: Eb/N0 is %.1f dB, and %s needs %.1f",
            heard, symptoms->receiver->profile->name, needed);
    } else if (isnan(heard)) {
        add(self, CAUSE_WEAK, remedy,
            "the signal is too weak or too short: only headers are heard");
    } else {
        add(self, CAUSE_UNKNOWN, "move an antenna, change the frequency, or use a sturdier profile",
            "frames fail though the signal is strong enough: fading, a sudden drift, or "
            "collisions");
    }
}

static void explain_silence(const Symptoms *symptoms, Diagnosis *self) {
    const BandReading *band = &symptoms->finder->band;
    const bool chirps = symptoms->finder->findings.headless > 0;
    const SearchFindings *findings = &symptoms->finder->findings;
    if (check_lost_drift(symptoms, self)) {
        return;
    }
    if (symptoms->receiver->bursts == 0 && findings->overflowing > 0 &&
        findings->preambles.count == 0) {
        add(self, CAUSE_RATE, "give both ends the same --rate, or record at the transmitter's rate",
            "the wrong sample rate: weft's chirps are heard, but the signal is wider than the "
            "band");
    } else if (symptoms->emulated && !chirps) {
        add(self, CAUSE_WEAK, "raise --ebn0, or use a sturdier profile",
            "the signal is too weak to be found in the noise");
    } else if (symptoms->receiver->bursts == 0 && (chirps || band->occupied)) {
        add(self, CAUSE_RATE,
            "check --rate at both ends, or give the transmitter's rate as --signal-rate",
            chirps ? "the wrong sample rate: weft's chirps are heard, but no header fits them (or "
                     "the carrier drifts very fast, or burst.chirp is custom)"
                   : "there is a signal, but no burst fits it: the wrong sample rate, or it is not "
                     "weft's");
    } else if (!isfinite(band->level_dbfs)) {
        add(self, CAUSE_NOISE, "check the recorder or the radio",
            "nothing was heard, not even noise: there are no samples, or all are zero");
    } else if (symptoms->from_file) {
        add(self, CAUSE_NOISE, "record again, with the transmitter on and near this frequency",
            "nothing but noise was heard");
    } else if (band->level_dbfs < FAINT_DBFS) {
        add(self, CAUSE_NOISE, "raise --rx-gain, and check the antenna",
            "nothing but noise was heard, and the level is very low");
    } else {
        add(self, CAUSE_NOISE, "check that the transmitter is on, and --freq and the antenna",
            "nothing but noise was heard");
    }
}

static bool is_ailing(const Symptoms *symptoms) {
    const double lost = (double)symptoms->frames_lost;
    const bool many_lost =
        lost >= 3.0 && lost > WORRYING_LOSS * (lost + (double)symptoms->frames_ok);
    const bool none_ever = symptoms->receiver->counts.frames_ok == 0;
    return many_lost || (none_ever && (lost > 0.0 || symptoms->receiver->bursts == 0));
}

void diagnose(const Symptoms *symptoms, Diagnosis *diagnosis) {
    diagnosis->count = 0;
    check_streams(symptoms, diagnosis);
    if (!symptoms->receiver || !is_ailing(symptoms) || check_sample_type(symptoms, diagnosis) ||
        check_profile(symptoms, diagnosis)) {
        return;
    }
    check_converter(symptoms, diagnosis);
    const bool estimates_hold = diagnosis->count == 0 && symptoms->heard;
    check_interference(symptoms, diagnosis);
    if (estimates_hold) {
        check_path(symptoms, diagnosis);
    }
    if (diagnosis->count == 0) {
        (estimates_hold ? check_level : explain_silence)(symptoms, diagnosis);
    }
}
