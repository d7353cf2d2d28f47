#include "station/advice.h"

#include "base/log.h"
#include "base/units.h"

// A run that has heard nothing for less than this may yet do so.
static const double patience_seconds = 2.0;

// A restart of the counts makes them fall.
static uint64_t since(uint64_t now, uint64_t before) {
    return now >= before ? now - before : now;
}

void report_diagnose(const Report *self, const Report *earlier, Diagnosis *diagnosis) {
    static const Report at_start;
    const Report *before = earlier ? earlier : &at_start;
    const RxThreadStatus *rx = &self->link.rx;
    const FrameCounts *now = report_counts(self);
    const FrameCounts *then = report_counts(before);
    const uint64_t bad = since(now->frames_bad, then->frames_bad);
    const bool too_soon = earlier && !rx->done && rx->receiver.bursts == 0 &&
                          (self->signal_seconds < patience_seconds || self->from_file);
    const bool nothing_sent = self->sends && self->link.tx.frames == 0;
    const Symptoms symptoms = {
        .frames_ok = since(now->frames_ok, then->frames_ok),
        .frames_lost = bad + since(now->frames_missed, then->frames_missed),
        .heard = bad > 0 || rx->receiver.bursts > before->link.rx.receiver.bursts,
        .overruns = since(self->link.radio.overruns, before->link.radio.overruns),
        .underruns = since(self->link.radio.underruns, before->link.radio.underruns),
        .receiver = self->receives && !too_soon && !nothing_sent ? &rx->receiver : NULL,
        .frontend = &rx->frontend,
        .finder = &rx->finder,
        .sample_rate = self->sample_rate,
        .frequency = self->frequency,
        .clipped_fraction = self->link.radio.clipped_fraction,
        .from_file = self->from_file,
        .emulated = self->channel != NULL,
        .profile_named = self->profile != NULL,
        .likely_format = self->link.radio.likely_format,
        .foreign_header = self->foreign_header,
    };
    diagnose(&symptoms, diagnosis);
}

void report_log_tuning(const Report *self) {
    const FinderStatus *finder = &self->link.rx.finder;
    char rate[32];
    format_quantity(rate, sizeof rate, self->signal_rate, 7, "S/s");
    log_write(LOG_LEVEL_INFO, "found a signal of %s, %+.1f kHz from the centre", rate,
              tuning_true_offset(&finder->tuning) * self->sample_rate / 1e3);
    if (finder->rate_unstated) {
        log_write(LOG_LEVEL_WARNING,
                  "the signal's sample rate is neither this one nor its profile's, but %s: check "
                  "--rate, or give --signal-rate to find it at once",
                  rate);
    }
    if (self->mirrored) {
        log_write(LOG_LEVEL_WARNING,
                  "the spectrum is mirrored (I and Q are swapped); decoding it all the same");
    }
}
