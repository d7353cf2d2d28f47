// The slot finder proposes a new timing or frequency, and a trial decoding decides. Known signals
// cannot: midambles are all alike, so they tell neither which slot is which, nor the frequency
// closer than a whole turn from one to the next. Nothing changes unless a frame's CRC holds.
#include "modem/rx/recovery.h"

#include <string.h>

#include "dsp/random.h"
#include "dsp/samples.h"

enum {
    MOST_PEAKS = 5,
    AVERAGED_SLOTS = 12,
    USUAL_PARTS = 32,      // of a pilot template
    PILOT_BLOCK = 64,      // samples
    PILOT_SEARCH_COST = 8, // in trial decodings
    MOST_ALIASES = 32,     // to each side
};

#define FAINT_SNR 0.007 // below it, a template needs more than the usual parts
#define LEAST_JUMP 0.75 // samples; the tracker follows less

struct Recovery {
    SlotFinder *finder;
    cf32 *pilots, *scratch;
    uint8_t *bits;
};

Recovery *recovery_create(Arena *arena, SampleBuffer *buffer, size_t longest_slot, Error *error) {
    Recovery *self = ARENA_NEW(arena, Recovery, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (Recovery){.finder = slot_finder_create(arena, buffer, error),
                       .pilots = ARENA_NEW(arena, cf32, longest_slot),
                       .scratch = ARENA_NEW(arena, cf32, longest_slot),
                       .bits = ARENA_NEW(arena, uint8_t, MAX_FRAME_BITS + MAX_USERS)};
    return arena_ok(arena, error) ? self : NULL;
}

static size_t slot_period(const Profile *profile) {
    return profile->shape.slot_samples + profile->midamble_samples;
}

size_t recovery_reach(const Profile *profile) {
    return MIN(slot_period(profile) / 2, FINDER_REACH);
}

static Template midamble_template(const LostBurst *lost) {
    const Profile *profile = lost->burst->profile;
    const cf32 *midamble = slot_reader_midamble(lost->reader);
    const size_t count = MIN(profile->midamble_samples, TEMPLATE_PART_SAMPLES);
    const TemplatePart after = {midamble, (ptrdiff_t)profile->shape.slot_samples, count};
    const TemplatePart before = {midamble, -(ptrdiff_t)profile->midamble_samples, count};
    return (Template){{after, before}, lost->slot > 0 ? 2 : 1};
}

static bool is_pure_pilot(const cf32 *sum) {
    const float power = samples_energy(sum, PILOT_BLOCK) / PILOT_BLOCK;
    return power > 0.5f * AVERAGED_SLOTS * AVERAGED_SLOTS;
}

// Where pilots have times of their own, the rest of the sum is only what is left of the data.
static void keep_pure_pilots(cf32 *sum, size_t count) {
    size_t pure = 0;
    for (size_t n = 0; n + PILOT_BLOCK <= count; n += PILOT_BLOCK) {
        pure += is_pure_pilot(sum + n) ? PILOT_BLOCK : 0;
    }
    for (size_t n = 0; pure > count / 50 && n + PILOT_BLOCK <= count; n += PILOT_BLOCK) {
        if (!is_pure_pilot(sum + n)) {
            memset(sum + n, 0, PILOT_BLOCK * sizeof *sum);
        }
    }
}

// The mean of slots of random data is what they have in common: the pilots.
static Template pilot_template(Recovery *self, const LostBurst *lost, size_t slot) {
    const Profile *profile = lost->burst->profile;
    const size_t length = profile->shape.slot_samples;
    const SlotPlan plan = burst_slot_plan(&lost->burst->header, slot, ALL_USERS);
    const uint8_t *frames[MAX_USERS];
    for (size_t user = 0; user < MAX_USERS; user++) {
        frames[user] = self->bits + user;
    }
    Random random = {slot};
    memset(self->pilots, 0, length * sizeof *self->pilots);
    for (size_t round = 0; round < AVERAGED_SLOTS; round++) {
        for (size_t i = 0; i < profile->shape.frame_bits + MAX_USERS; i++) {
            self->bits[i] = (uint8_t)random_below(&random, 2);
        }
        profile->waveform->modulator->modulate(lost->modulator, &plan, frames, self->scratch);
        for (size_t n = 0; n < length; n++) {
            self->pilots[n] += self->scratch[n];
        }
    }
    keep_pure_pilots(self->pilots, length);
    const size_t most = lost->conditions.snr < FAINT_SNR ? MAX_TEMPLATE_PARTS : USUAL_PARTS;
    Template template = {.count = MIN(divide_up(length, TEMPLATE_PART_SAMPLES), most)};
    for (size_t i = 0; i < template.count; i++) {
        const size_t start = i * (length / template.count);
        template.parts[i] = (TemplatePart){self->pilots + start, (ptrdiff_t)start,
                                           MIN(length / template.count, TEMPLATE_PART_SAMPLES)};
    }
    return template;
}

// The number of the slot that is found where `tracker` expects the next one, or SIZE_MAX. The
// waveform is told that it is number `guess`.
static size_t decode_trial(LostBurst *lost, Tracker tracker, size_t guess) {
    const BurstReport *burst = lost->burst;
    SlotConditions conditions = lost->conditions;
    Slot slot = {.plan = burst_slot_plan(&burst->header, guess, lost->user)};
    lost->credit -= 1.0;
    slot_reader_read(lost->reader, &tracker, lost->slot, lost->demodulator, &slot, &conditions);
    burst->profile->waveform->demodulator->demodulate(lost->demodulator, &slot,
                                                      batch_free_frames(lost->batch));
    batch_add(lost->batch, burst, &(ReceivedSlot){.index = guess, .wanted = slot.plan.wanted});
    return batch_identify_slot(lost->batch, guess);
}

static bool try_jump(LostBurst *lost, Measurement delay, Measurement frequency, size_t guess) {
    const Profile *profile = lost->burst->profile;
    Tracker tracker = lost->tracker;
    tracker_jump(&tracker, slot_index(profile, lost->slot), delay, frequency);
    slot_reader_take_phase(lost->reader, &tracker, lost->slot, lost->conditions.snr);
    const size_t found = lost->credit > 0.0 ? decode_trial(lost, tracker, guess) : SIZE_MAX;
    if (found == SIZE_MAX) {
        return false;
    }
    // Slots that are heard twice are passed over.
    tracker.origin += slot_index(profile, lost->slot) - slot_index(profile, found);
    lost->tracker = tracker;
    lost->slot = MAX(lost->slot, found);
    lost->credit = FULL_CREDIT;
    return true;
}

static SyncState predicted(const LostBurst *lost) {
    return tracker_predict(&lost->tracker, slot_index(lost->burst->profile, lost->slot));
}

static bool try_timing(Recovery *self, LostBurst *lost, const Template *template, size_t guess) {
    const SyncState sync = predicted(lost);
    const Measurement delay =
        slot_finder_delay(self->finder, &sync, template, recovery_reach(lost->burst->profile));
    const bool moved = fabs(delay.value) > LEAST_JUMP || guess != lost->slot;
    return delay.variance > 0.0 && moved && try_jump(lost, delay, (Measurement){0}, guess);
}

static bool try_frequency(LostBurst *lost, Measurement offset, double deviation) {
    const double index = slot_index(lost->burst->profile, lost->slot);
    const Measurement same_time = {0.0, pow(tracker_timing_deviation(&lost->tracker, index), 2.0)};
    return offset.variance > 0.0 &&
           try_jump(lost, same_time, (Measurement){offset.value, deviation * deviation},
                    lost->slot);
}

// Every frequency that makes whole turns from one midamble to the next, nearest first.
static bool try_aliases(Recovery *self, LostBurst *lost, const Template *template) {
    const SyncState sync = predicted(lost);
    const Measurement offset = slot_finder_frequency(self->finder, &sync, template);
    const double spacing = 1.0 / (double)slot_period(lost->burst->profile);
    const double range = 4.0 * sqrt(offset.variance);
    const int each_way = (int)fmin(range / spacing + 0.5, MOST_ALIASES);
    for (int trial = 0; trial <= 2 * each_way; trial++) {
        const Measurement alias = {offset.value + outward(trial) * spacing, offset.variance};
        if (try_frequency(lost, alias, fmin(range, spacing))) {
            return true;
        }
    }
    return false;
}

static bool try_peaks(Recovery *self, LostBurst *lost, const Template *template) {
    const SyncState sync = predicted(lost);
    Measurement offset = slot_finder_frequency(self->finder, &sync, template);
    for (int trial = 0; trial < MOST_PEAKS; trial++) {
        if (try_frequency(lost, offset, 4.0 * sqrt(offset.variance))) {
            return true;
        }
        offset = slot_finder_next_frequency(self->finder, template);
    }
    return false;
}

static bool midambles_agree(Recovery *self, const LostBurst *lost, const Template *both) {
    const SyncState sync = predicted(lost);
    const Measurement after =
        slot_finder_frequency(self->finder, &sync, &(Template){{both->parts[0]}, 1});
    const Measurement before =
        slot_finder_frequency(self->finder, &sync, &(Template){{both->parts[1]}, 1});
    return after.variance * before.variance > 0.0 &&
           pow(after.value - before.value, 2.0) < 16.0 * (after.variance + before.variance);
}

static bool recover_by_midambles(Recovery *self, LostBurst *lost) {
    const Template template = midamble_template(lost);
    if (try_timing(self, lost, &template, lost->slot)) {
        return true;
    }
    // A jump of the carrier lies inside the first slot that shows it, which is past saving.
    return !lost->first_doubt && midambles_agree(self, lost, &template) &&
           try_aliases(self, lost, &template);
}

// A slot's pilots and data may depend on its number, so each guess at that has its own search.
static bool recover_by_pilots(Recovery *self, LostBurst *lost) {
    static const int slots_dropped[] = {0, 1, 2, -1, 3};
    const Profile *profile = lost->burst->profile;
    const size_t guesses = recovery_reach(profile) < FINDER_REACH ? COUNT_OF(slots_dropped) : 1;
    for (size_t i = 0; i < guesses && lost->credit > 0.0; i++) {
        const size_t guess = lost->slot + (size_t)slots_dropped[i];
        if (guess >= burst_slots(profile, &lost->burst->header)) {
            continue;
        }
        const Template template = pilot_template(self, lost, guess);
        lost->credit -= PILOT_SEARCH_COST;
        if (try_timing(self, lost, &template, guess) ||
            (i == 0 && try_peaks(self, lost, &template))) {
            return true;
        }
    }
    return false;
}

bool recovery_run(Recovery *self, LostBurst *lost) {
    if (decode_trial(lost, lost->tracker, lost->slot) == lost->slot) {
        return false; // a fade or phase noise, which the slot survives
    }
    return lost->burst->profile->midamble_samples > 0 ? recover_by_midambles(self, lost)
                                                      : recover_by_pilots(self, lost);
}
