// A *run* is a series of bursts whose sequence numbers follow without a gap. A burst that skips
// numbers starts a new run, which continues an old one and is charged with the gap. If the old run
// later goes on after all, they were two transmitters, and the charge is taken back.
#include "mac/loss_counter.h"

#include "mac/stream_format.h"
#include "modem/format/burst.h"

enum {
    MAX_RUNS = 64,
    OPEN_BURSTS = 4096, // whose frames may still be reported
};

#define SAME_CARRIER 2e-4 // cycles a sample
#define SAME_TIME 8.0     // samples, and the share of a burst by which clocks may differ
#define SAME_TIME_SHARE 1e-4

typedef struct Run Run;
struct Run {
    uint64_t first_burst, last_burst; // their numbers; 0 for a free entry
    uint64_t transmitter;             // see loss_counter_transmitter
    double burst_samples;             // of the last
    BurstHeader header;               // the last
    uint32_t next_sequence;
    uint64_t breaks;  // in the samples, before its last burst
    Run *earlier;     // the run that it continues, or NULL
    Run *later;       // the run that continues it, or NULL
    uint64_t charged; // the frames between `earlier` and itself, among counts.frames_missed
    TransmitterCounts counts;
};

struct LossCounter {
    int user;
    Run runs[MAX_RUNS];
    Run *run_of_burst[OPEN_BURSTS];
    uint64_t frames_missed;
    uint64_t breaks;
    double quiet_since; // the position after the last frame, or of the last break
};

LossCounter *loss_counter_create(Arena *arena, int user, Error *error) {
    LossCounter *self = ARENA_NEW(arena, LossCounter, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->user = user;
    return self;
}

static void charge(LossCounter *self, Run *run, uint64_t frames) {
    run->counts.frames_missed += frames;
    self->frames_missed += frames;
}

static uint32_t gap_to(const Run *run, const BurstReport *burst) {
    return (burst->header.sequence - run->next_sequence) % SEQUENCE_MODULUS;
}

static double carrier_distance(const Run *run, const BurstReport *burst) {
    return fabs(burst->reception.carrier_offset - run->counts.reception.carrier_offset);
}

bool on_same_carrier(const Reception *first, const Reception *second) {
    return fabs(first->carrier_offset - second->carrier_offset) < SAME_CARRIER;
}

// From the end of the run's last burst; below 0 if they overlap.
static double pause_before(const Run *run, const BurstReport *burst) {
    return burst->reception.position - run->counts.reception.position - run->burst_samples;
}

static bool follows_at_once(const Run *run, const BurstReport *burst) {
    return gap_to(run, burst) == 0 &&
           fabs(pause_before(run, burst)) < SAME_TIME + SAME_TIME_SHARE * run->burst_samples;
}

static bool overlaps(const LossCounter *self, const Run *run, const BurstReport *burst) {
    const double slot = (double)burst->profile->shape.slot_samples;
    return run->breaks == self->breaks && pause_before(run, burst) < -0.5 * slot;
}

static bool has_ended(const Run *run) {
    const Message *message = &run->header.message;
    return message->last && !(message->stream_id & STREAM_ID_REPEATS);
}

// Whether the run's transmitter had the time to send the frames that it would have skipped.
static bool had_time(const LossCounter *self, const Run *run, const BurstReport *burst) {
    const double elapsed = burst->reception.position - run->counts.reception.position;
    const double slots = elapsed / (double)burst->profile->shape.slot_samples;
    return run->breaks != self->breaks ||
           gap_to(run, burst) <= slots * header_payload_users(&burst->header).count;
}

// Samples can vanish unflagged, so on the same carrier any gap is believed.
static bool may_continue(const LossCounter *self, const Run *run, const BurstReport *burst) {
    const BurstHeader *header = &burst->header;
    const bool both_modes = run->header.version == AIR_FORMAT_2 && header->version == AIR_FORMAT_2;
    const bool alike = run->last_burst && (both_modes || run->counts.profile == burst->profile) &&
                       run->header.owner == header->owner &&
                       run->header.message.kind == header->message.kind &&
                       run->header.message.stream_id == header->message.stream_id;
    if (!alike || has_ended(run) || gap_to(run, burst) >= SEQUENCE_MODULUS / 2) {
        return false;
    }
    return carrier_distance(run, burst) < SAME_CARRIER ||
           (had_time(self, run, burst) && !overlaps(self, run, burst));
}

// The same carrier counts most, then exact timing, then the smaller gap, then a run that nothing
// else continues.
static bool is_likelier(const Run *run, const Run *other, const BurstReport *burst) {
    const bool near = carrier_distance(run, burst) < SAME_CARRIER;
    if (near != (carrier_distance(other, burst) < SAME_CARRIER)) {
        return near;
    }
    if (follows_at_once(run, burst) != follows_at_once(other, burst)) {
        return follows_at_once(run, burst);
    }
    if (gap_to(run, burst) != gap_to(other, burst)) {
        return gap_to(run, burst) < gap_to(other, burst);
    }
    if (!run->later != !other->later) {
        return !run->later;
    }
    return carrier_distance(run, burst) < carrier_distance(other, burst);
}

static Run *find_run(LossCounter *self, const BurstReport *burst) {
    Run *best = NULL;
    for (Run *run = self->runs; run < self->runs + MAX_RUNS; run++) {
        if (may_continue(self, run, burst) && (!best || is_likelier(run, best, burst))) {
            best = run;
        }
    }
    return best;
}

static void separate_from_later(LossCounter *self, Run *run) {
    Run *later = run->later;
    later->counts.frames_missed -= later->charged;
    self->frames_missed -= later->charged;
    later->charged = 0;
    for (Run *next = later; next && next->transmitter == run->transmitter; next = next->later) {
        next->transmitter = later->first_burst;
    }
    later->earlier = run->later = NULL;
}

static void add_counts(TransmitterCounts *sum, const TransmitterCounts *part) {
    sum->bursts += part->bursts;
    sum->slots_cancelled += part->slots_cancelled;
    sum->energy_before += part->energy_before;
    sum->energy_after += part->energy_after;
    sum->frames_ok += part->frames_ok;
    sum->frames_bad += part->frames_bad;
    sum->frames_missed += part->frames_missed;
}

// Frees the run that has been silent longest, which is the first of its transmitter's.
static Run *make_room(LossCounter *self, const Run *spared) {
    Run *oldest = NULL;
    for (Run *run = self->runs; run < self->runs + MAX_RUNS; run++) {
        if (run != spared && (!oldest || run->last_burst < oldest->last_burst)) {
            oldest = run;
        }
    }
    Run *heir = oldest->later;
    if (heir) {
        add_counts(&heir->counts, &oldest->counts);
        heir->first_burst = oldest->first_burst;
        heir->earlier = NULL;
    }
    return oldest;
}

// Before a transmitter's first header, only the whole bursts that fit the silence can have been
// missed.
static uint64_t frames_before_first(const LossCounter *self, const BurstReport *burst) {
    const Profile *profile = burst->profile->long_frames;
    const double silence = MAX(burst->reception.position + RAMP_SAMPLES - self->quiet_since, 0.0);
    const uint64_t bursts =
        (uint64_t)(silence / (double)burst_samples(profile, profile->burst_slots) + 0.001);
    const uint64_t frames =
        bursts * profile->burst_slots * header_payload_users(&burst->header).count;
    return MIN(frames, burst->header.sequence);
}

static Run *start_run(LossCounter *self, Run *earlier, const BurstReport *burst) {
    const uint64_t skipped = earlier ? gap_to(earlier, burst) : frames_before_first(self, burst);
    const bool is_known = earlier && on_same_carrier(&earlier->counts.reception, &burst->reception);
    Run *run = make_room(self, earlier);
    *run = (Run){.first_burst = burst->number,
                 .transmitter = is_known ? earlier->transmitter : burst->number,
                 .earlier = earlier,
                 .charged = burst_wanted_frames(&burst->header, self->user, skipped),
                 .counts = {.user = burst->header.owner}};
    if (earlier) {
        earlier->later = run;
    }
    charge(self, run, run->charged);
    return run;
}

static void note_burst(void *context, const BurstReport *burst) {
    LossCounter *self = context;
    Run *run = find_run(self, burst);
    if (run && run->later) {
        separate_from_later(self, run);
    }
    if (!run || gap_to(run, burst) > 0) {
        run = start_run(self, run, burst);
    }
    const size_t frames = burst_frames(burst->profile, &burst->header);
    run->last_burst = burst->number;
    run->header = burst->header;
    run->burst_samples =
        (double)burst_samples(burst->profile, burst_slots(burst->profile, &burst->header));
    run->next_sequence = (uint32_t)((burst->header.sequence + frames) % SEQUENCE_MODULUS);
    run->breaks = self->breaks;
    run->counts.reception = burst->reception;
    run->counts.profile = burst->profile->long_frames;
    run->counts.bursts++;
    self->run_of_burst[burst->number % OPEN_BURSTS] = run;
}

static void note_frame(void *context, const FrameReport *frame) {
    LossCounter *self = context;
    Run *run = self->run_of_burst[frame->burst->number % OPEN_BURSTS];
    const double slot_samples = (double)frame->burst->profile->shape.slot_samples;
    run->counts.frames_ok += frame->ok;
    run->counts.frames_bad += !frame->ok;
    self->quiet_since = MAX(self->quiet_since, frame->reception.position + slot_samples);
}

static void note_unheard(void *context, const BurstReport *burst, uint64_t frames) {
    LossCounter *self = context;
    charge(self, self->run_of_burst[burst->number % OPEN_BURSTS], frames);
}

static void note_cancel(void *context, const BurstReport *burst, double before, double after) {
    const LossCounter *self = context;
    TransmitterCounts *counts = &self->run_of_burst[burst->number % OPEN_BURSTS]->counts;
    counts->slots_cancelled++;
    counts->energy_before += before;
    counts->energy_after += after;
}

static void note_break(void *context, double position) {
    LossCounter *self = context;
    self->breaks++;
    self->quiet_since = position;
}

Monitor loss_counter_monitor(LossCounter *self) {
    return (Monitor){note_burst, note_frame, note_unheard, note_break, self, note_cancel};
}

FrameCounts loss_counter_complete(const LossCounter *self, const FrameCounts *counts) {
    FrameCounts complete = *counts;
    complete.frames_missed = self->frames_missed;
    return complete;
}

uint64_t loss_counter_transmitter(const LossCounter *self, const BurstReport *burst) {
    return self->run_of_burst[burst->number % OPEN_BURSTS]->transmitter;
}

static bool is_listed(const LossCounter *self, const Run *latest) {
    if (!latest->last_burst || latest->later) {
        return false;
    }
    size_t newer = 0;
    for (const Run *run = self->runs; run < self->runs + MAX_RUNS; run++) {
        newer += !run->later && run->last_burst > latest->last_burst;
    }
    return newer < LISTED_TRANSMITTERS;
}

void loss_counter_list(const LossCounter *self, TransmitterList *list) {
    uint64_t first_bursts[LISTED_TRANSMITTERS];
    list->count = 0;
    for (const Run *latest = self->runs; latest < self->runs + MAX_RUNS; latest++) {
        if (!is_listed(self, latest)) {
            continue;
        }
        TransmitterCounts counts = latest->counts;
        const Run *first = latest;
        for (; first->earlier; first = first->earlier) {
            add_counts(&counts, &first->earlier->counts);
        }
        size_t place = list->count++;
        for (; place > 0 && first_bursts[place - 1] > first->first_burst; place--) {
            list->at[place] = list->at[place - 1];
            first_bursts[place] = first_bursts[place - 1];
        }
        list->at[place] = counts;
        first_bursts[place] = first->first_burst;
    }
}

void loss_counter_reset(LossCounter *self) {
    self->frames_missed = 0;
    for (Run *run = self->runs; run < self->runs + MAX_RUNS; run++) {
        TransmitterCounts *counts = &run->counts;
        *counts = (TransmitterCounts){
            .profile = counts->profile, .user = counts->user, .reception = counts->reception};
        run->charged = 0;
    }
}
