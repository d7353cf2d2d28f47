// Finger management by a CFAR test with hysteresis. A peak of the delay profile gets a finger if
//   power > floor · (x + x²/3),  x = deviations / √blocks,
// where the floor is the profile's median, and the finger's own pilot passes the same test.
#include "waveform/dscdma/rake.h"

#include "waveform/dscdma/pilot.h"

enum {
    KNOT_CHIPS = 128 // true gains are read this far apart, and joined by straight lines
};

#define SAME_PATH 0.75 // samples that a peak may lie from the finger that follows it
#define TRACKING_GAIN 0.5

// What a path must show. One that has a finger keeps it on less, so that fingers do not flicker.
typedef struct Threshold {
    float deviations; // of the noise
    float share;      // of the strongest path's power
} Threshold;

static const Threshold to_assign = {4.5f, 0.02f};
static const Threshold to_keep = {2.5f, 0.01f};

DsRake *ds_rake_create(Arena *arena, const DsFormat *format, Error *error) {
    DsRake *self = ARENA_NEW(arena, DsRake, 1);
    const DsRake made = {
        .format = format,
        .spreader = ds_spreader_create(arena, format, error),
        .searcher = ds_searcher_create(arena, format, format->reach, error),
        .signs = ARENA_NEW(arena, float, format->symbols),
        .pilots = ARENA_NEW(arena, cf32, format->max_fingers * format->symbols),
        .data = ARENA_NEW(arena, cf32, format->max_fingers * format->symbols),
    };
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = made;
    self->fingers = (DsFingers){.pilots = made.pilots, .data = made.data};
    return self;
}

// Sets up the first free finger. Returns what ds_pilot_examine does.
static float try_finger(DsRake *self, const Slot *slot, double delay, unsigned age) {
    const DsFormat *format = self->format;
    DsFinger *finger = &self->fingers.at[self->fingers.count];
    cf32 *pilots = self->pilots + self->fingers.count * format->symbols;
    const float power = format->pilot_gain * ds_user_power(format, slot->plan.active.count);
    *finger = (DsFinger){.delay = delay, .age = age};
    ds_despread(self->spreader, slot->samples, delay, ds_pilot_code(format, &slot->plan),
                sqrtf(power), pilots);
    for (size_t s = 0; s < format->symbols; s++) {
        pilots[s] *= self->signs[s];
    }
    return ds_pilot_examine(format, pilots, finger);
}

static const DsFinger *follower_of(const DsRake *self, const Slot *slot, double delay) {
    for (size_t f = 0; slot->continues && f < self->last.count; f++) {
        if (fabs(self->last.at[f].delay - delay) < SAME_PATH) {
            return &self->last.at[f];
        }
    }
    return NULL;
}

// By how much of itself a mean of one noise power from each block may be too high.
static float chance_excess(const DsFormat *format, float deviations) {
    const float spread = deviations / sqrtf((float)ds_blocks(format));
    return spread + spread * spread / 3.0f;
}

// The searcher proposes a peak, and the finger's own pilot must confirm it. The modem's reference
// path is taken where it is found, since the modem's own loop smooths that delay.
static bool adopt_peak(DsRake *self, const Slot *slot, const DsPeak *peak, float strongest) {
    const DsFinger *follower = follower_of(self, slot, peak->delay);
    const Threshold threshold = follower ? to_keep : to_assign;
    const float excess = chance_excess(self->format, threshold.deviations);
    if (peak->power <= excess * peak->floor || peak->power < threshold.share * strongest) {
        return false;
    }
    const double delay = follower && fabs(peak->delay) > SAME_PATH
                             ? follower->delay + TRACKING_GAIN * (peak->delay - follower->delay)
                             : peak->delay;
    return try_finger(self, slot, delay, follower ? follower->age + 1 : 0) > 1.0f + excess;
}

bool ds_rake_search(DsRake *self, const Slot *slot) {
    float shape[DS_MAX_SHAPE];
    const size_t length =
        ds_spreader_shape(self->spreader, ds_pilot_code(self->format, &slot->plan), shape);
    ds_pilot_signs(self->format, &slot->plan, self->signs);
    ds_searcher_scan(self->searcher, slot->samples, shape, length, self->signs);
    DsPeak peak = ds_searcher_peak(self->searcher);
    const float strongest = peak.power;
    self->fingers.count = 0;
    while (adopt_peak(self, slot, &peak, strongest) &&
           ++self->fingers.count < self->format->max_fingers) {
        ds_searcher_cancel(self->searcher, peak.delay);
        peak = ds_searcher_peak(self->searcher);
    }
    if (self->fingers.count > 0) {
        return true;
    }
    try_finger(self, slot, 0.0, 0);
    self->fingers.count = 1;
    return false;
}

static cf32 true_gain(const DsFormat *format, const Slot *slot, size_t path, size_t symbol) {
    const double middle = PULSE_DELAY + ((double)symbol + 0.5) * (double)format->symbol_samples;
    return truth_path(slot->truth, slot->plan.wanted.first, path, middle).gain;
}

static void read_true_gains(const DsFormat *format, const Slot *slot, size_t path, cf32 *gains) {
    const size_t stride = KNOT_CHIPS / format->chips;
    cf32 from = true_gain(format, slot, path, 0);
    for (size_t knot = 0; knot < format->symbols; knot += stride) {
        const cf32 to = true_gain(format, slot, path, knot + stride);
        for (size_t s = knot; s < MIN(knot + stride, format->symbols); s++) {
            gains[s] = from + (to - from) * ((float)(s - knot) / (float)stride);
        }
        from = to;
    }
}

void ds_rake_use_truth(DsRake *self, const Slot *slot, cf32 *gains) {
    const DsFormat *format = self->format;
    const ChannelTruth *truth = slot->truth;
    DsFingers *fingers = &self->fingers;
    ds_pilot_signs(format, &slot->plan, self->signs);
    fingers->count = 0;
    for (size_t path = 0; path < truth->path_count && fingers->count < self->format->max_fingers;
         path++) {
        const double delay = truth_path(truth, slot->plan.wanted.first, path, 0.0).delay;
        if (delay >= (double)format->reach) {
            continue;
        }
        try_finger(self, slot, delay, 0);
        fingers->at[fingers->count].power =
            1.0f / (float)truth->path_count; // no finger is favoured
        if (truth->gains_known) {
            read_true_gains(format, slot, path, gains + fingers->count * format->symbols);
        }
        fingers->count++;
    }
}

void ds_rake_despread(DsRake *self, const Slot *slot, unsigned user) {
    const DsFormat *format = self->format;
    const float amplitude = sqrtf(ds_user_power(format, slot->plan.active.count));
    for (size_t f = 0; f < self->fingers.count; f++) {
        ds_despread(self->spreader, slot->samples, self->fingers.at[f].delay, user, amplitude,
                    self->data + f * format->symbols);
    }
    self->last = self->fingers;
}
