#include "station/band_steering.h"

#include "base/log.h"
#include "frontend/lookout.h"

// In cycles a sample. A signal this far off reaches past the edge of the band.
static const double largest_offset = 0.1;
// Beyond this, the finder may have heard an alias; the lookout knows better.
static const double largest_sure_offset = 0.3;

// After such a silence the band goes back, so that the next transmitter is within reach. A lookout
// reaches it anyway.
static const double shift_kept_seconds = 8.0;
static const double lookout_rest_seconds = 2.0; // after a good frame

struct BandSteering {
    Radio *radio;
    const Receiver *receiver;
    Finder *finder;
    Lookout *lookout; // may be NULL
    bool may_shift;
    double shift;
    double sighted; // the shift that the lookout has asked for, until it arrives; or NAN
    uint64_t locked_at, good_at, frames_ok;
};

BandSteering *band_steering_create(Arena *arena, Radio *radio, const FinderSetup *setup,
                                   Finder *finder, bool may_shift, Error *error) {
    BandSteering *self = ARENA_NEW(arena, BandSteering, 1);
    if (!finder || !arena_ok(arena, error)) {
        return NULL;
    }
    *self = (BandSteering){.radio = radio,
                           .receiver = setup->receiver,
                           .finder = finder,
                           .may_shift = may_shift && radio->operations->shift,
                           .sighted = NAN};
    const SearchSetup *search = &setup->search;
    if (!self->may_shift || !radio->surroundings || search->offset_known) {
        return self;
    }
    const SearchSetup wide = {.profiles = search->profiles,
                              .profile_count = search->profile_count,
                              .source_rate = radio->surroundings_rate,
                              .signal_rate = radio->sample_rate};
    self->lookout = lookout_create(arena, &wide, radio->surroundings, error);
    return self->lookout ? self : NULL;
}

void band_steering_follow(BandSteering *self, const SampleBlock *block) {
    if (block->shift == self->shift) {
        return;
    }
    const double moved = (block->shift - self->shift) / self->radio->sample_rate;
    const bool centred = block->shift == self->sighted;
    finder_follow_source(self->finder, centred ? 0.0 : finder_tuning(self->finder)->offset - moved);
    self->shift = block->shift;
    self->sighted = centred ? NAN : self->sighted;
    log_write(LOG_LEVEL_INFO, "listening %+.1f kHz from --freq", self->shift / 1e3);
}

static double seconds_since(const BandSteering *self, uint64_t then, uint64_t now) {
    return (double)(now - then) / self->radio->sample_rate;
}

static void follow_lookout(BandSteering *self, uint64_t position) {
    const uint64_t frames_ok = receiver_status(self->receiver)->counts.frames_ok;
    self->good_at = frames_ok > self->frames_ok ? position : self->good_at;
    self->frames_ok = frames_ok;
    const bool resting =
        self->good_at > 0 && seconds_since(self, self->good_at, position) < lookout_rest_seconds;
    if (lookout_run(self->lookout, !resting && isnan(self->sighted), &self->sighted)) {
        radio_shift(self->radio, self->sighted);
    }
}

// A shift costs the frames that it touches, so it waits for the burst's end unless they fail
// anyway.
void band_steering_steer(BandSteering *self, uint64_t position) {
    const ReceiverStatus *receiver = receiver_status(self->receiver);
    if (self->lookout) {
        follow_lookout(self, position);
    }
    if (!self->may_shift || receiver->bursts == 0 || !isnan(self->sighted)) {
        return;
    }
    const bool locked = receiver->lock == LOCK_TRACKING;
    self->locked_at = locked ? position : self->locked_at;
    const double offset = finder_tuning(self->finder)->offset;
    const bool at_edge =
        fabs(offset) > largest_offset && (!self->lookout || fabs(offset) < largest_sure_offset);
    const bool failing = receiver->counts.frames_bad > receiver->counts.frames_ok / 8;
    if (!self->lookout && seconds_since(self, self->locked_at, position) > shift_kept_seconds) {
        radio_shift(self->radio, 0.0);
    } else if (at_edge && (!locked || failing)) {
        radio_shift(self->radio, self->shift + offset * self->radio->sample_rate);
    }
}

double band_steering_shift(const BandSteering *self) {
    return self->shift;
}
