#include "station/signal_probe.h"

#include "dsp/samples.h"
#include "modem/rx/receiver.h"

enum {
    PROBE_SAMPLES = 1 << 22,
    READ_SAMPLES = 8192,
    STRETCH_SAMPLES = 256, // long enough to even out an OFDM envelope
};

// A stretch this far below the strongest is a pause between bursts.
static const double pause_db = -12.0;

static double stretch_power(const SignalProbe *self, size_t start) {
    const size_t count = MIN(self->count - start, STRETCH_SAMPLES);
    return samples_energy(self->samples + start, count) / STRETCH_SAMPLES;
}

static double power_while_on(const SignalProbe *self) {
    double strongest = 0.0;
    for (size_t start = 0; start < self->count; start += STRETCH_SAMPLES) {
        strongest = fmax(strongest, stretch_power(self, start));
    }
    const double threshold = strongest * from_db(pause_db);
    double sum = 0.0;
    size_t stretches = 0;
    for (size_t start = 0; start < self->count; start += STRETCH_SAMPLES) {
        const double power = stretch_power(self, start);
        sum += power > threshold ? power : 0.0;
        stretches += power > threshold;
    }
    return stretches ? sum / (double)stretches : 0.0;
}

bool signal_probe_read(SignalProbe *self, Arena *arena, IqReader *reader, Error *error) {
    cf32 *samples = ARENA_NEW(arena, cf32, PROBE_SAMPLES);
    if (!arena_ok(arena, error)) {
        return false;
    }
    *self = (SignalProbe){.samples = samples};
    for (size_t count = 1; count > 0 && self->count < PROBE_SAMPLES;) {
        cf32 *piece = samples + self->count;
        if (!iq_reader_read(reader, piece, MIN(PROBE_SAMPLES - self->count, READ_SAMPLES), &count,
                            error)) {
            return false;
        }
        if (self->count == 0 && samples_energy(piece, count) == 0.0f) {
            self->silence += count;
        } else {
            self->count += count;
        }
    }
    self->signal_power = power_while_on(self);
    return true;
}

bool signal_probe_identify(const SignalProbe *self, Arena *arena, const Catalog *catalog,
                           ProbeResult *result, Error *error) {
    const ReceiverSetup setup = {
        .profiles = catalog->profiles,
        .profile_count = catalog->count,
        .user = ALL_USERS,
    };
    Receiver *receiver = receiver_create(arena, &setup, error);
    if (!receiver) {
        return false;
    }
    for (size_t start = 0; start < self->count && !receiver_status(receiver)->profile;
         start += READ_SAMPLES) {
        receiver_push(receiver, self->samples + start, MIN(self->count - start, READ_SAMPLES));
    }
    receiver_flush(receiver, false);
    const ReceiverStatus *status = receiver_status(receiver);
    *result = (ProbeResult){status->profile, status->header.users};
    return true;
}
