#include "station/rx_thread.h"

#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/thread.h"
#include "base/thread_pool.h"
#include "base/triple_buffer.h"
#include "mac/segment.h"
#include "mac/stream_format.h"
#include "station/band_steering.h"

static const double publish_seconds = 0.02;

// Searching for other profiles' openings too costs several times as much. Above this sample rate
// it could make a waiting receiver lose the start of its own signal.
static const double fastest_wide_search = 4e6;

struct RxThread {
    RxThreadSetup setup;
    Finder *finder;
    BandSteering *steering;
    Frontend *frontend;
    Receiver *receiver;
    ThreadPool *pool;
    TripleBuffer *statuses, *scopes;
    Thread thread;

    // The RX thread's own.
    Error error;
    LossCounter *losses;
    SentFrames sent;
    uint64_t samples, position, counted_from;
    uint64_t settled_at; // the position up to which the counts are held at zero
    bool limit_reached;
    FrameCounts counts_at_limit;
    TransmitterList transmitters_at_limit;
    char text[SCOPE_TEXT_BYTES];
    uint64_t scope_serial;
    double next_publish, pace_time;

    // Requests from the watching thread.
    _Atomic uint64_t restart; // samples to settle, plus 1; 0 for no request
    atomic_uint iterations;
    atomic_bool wants_scope, paused, stopping, frontend_off;
};

static bool has_failed(const RxThread *self) {
    return self->error.kind != ERROR_NONE;
}

static void remember_text(RxThread *self, const FrameReport *frame) {
    const size_t length = frame_data_length(frame);
    const size_t count = MIN(length, sizeof self->text - 1);
    const size_t held = strlen(self->text);
    const size_t kept = MIN(held, sizeof self->text - 1 - count);
    memmove(self->text, self->text + held - kept, kept);
    for (size_t i = 0; i < count; i++) {
        const uint8_t byte = frame->bytes[length - count + i];
        self->text[kept + i] = (char)(byte >= ' ' && byte <= '~' ? byte : '.');
    }
    self->text[kept + count] = '\0';
}

// With the transmitter in this process, it also knows of losses that no header shows.
static FrameCounts current_counts(const RxThread *self) {
    FrameCounts counts =
        loss_counter_complete(self->losses, &receiver_status(self->receiver)->counts);
    if (self->setup.tx_thread) {
        counts.frames_missed = frames_missed_of(sent_frames_passed(&self->sent), &counts);
    }
    return counts;
}

// Frames are decoded in batches, so the counts are taken at the very frame that reaches the limit.
static void check_frame_limit(RxThread *self) {
    const uint64_t limit = self->setup.frame_limit;
    if (limit == 0 || self->limit_reached) {
        return;
    }
    const FrameCounts counts = current_counts(self);
    if (counts.frames_ok + counts.frames_bad + counts.frames_missed >= limit) {
        self->limit_reached = true;
        self->counts_at_limit = counts;
        self->counts_at_limit.frames_missed = frames_missed_of(limit, &counts);
        loss_counter_list(self->losses, &self->transmitters_at_limit);
    }
}

static void take_frame(void *context, const FrameReport *frame) {
    RxThread *self = context;
    const RxThreadSetup *setup = &self->setup;
    if (self->limit_reached || has_failed(self)) {
        return;
    }
    if (sent_frames_note_frame(&self->sent, frame) > 0) {
        return; // the emulator's other transmitters send no data
    }
    Segment segment;
    frame = segment_open(frame, &segment);
    const PayloadKind kind = frame->header->message.kind;
    if (frame->ok && (kind == PAYLOAD_STREAM || kind == PAYLOAD_DATAGRAM)) {
        remember_text(self, frame);
    }
    if (setup->sink) {
        sink_take(setup->sink, frame, loss_counter_transmitter(self->losses, frame->burst),
                  &self->error);
    }
    check_frame_limit(self);
}

static void publish_status(RxThread *self, bool done) {
    RxThreadStatus *status = triple_buffer_draft(self->statuses);
    *status = (RxThreadStatus){
        .receiver = *receiver_status(self->receiver),
        .frontend = frontend_status(self->frontend),
        .finder = finder_status(self->finder),
        .sink = self->setup.sink ? sink_status(self->setup.sink) : (SinkStatus){.datagrams = 0},
        .samples = self->samples,
        .position = self->position,
        .counted_from = self->counted_from,
        .frames_begun = sent_frames_begun(&self->sent),
        .frames_passed = sent_frames_passed(&self->sent),
        .cpu_seconds =
            self->samples ? thread_cpu_seconds() + thread_pool_cpu_seconds(self->pool) : 0.0,
        .done = done,
    };
    if (band_steering_shift(self->steering) != 0.0) {
        status->finder.tuning.offset +=
            band_steering_shift(self->steering) / self->setup.radio->sample_rate;
    }
    for (size_t i = 0; i < MAX_TRANSMITTERS; i++) {
        status->senders[i] = self->sent.senders[i].counts;
    }
    if (self->limit_reached) {
        status->receiver.counts = self->counts_at_limit;
        status->transmitters = self->transmitters_at_limit;
    } else {
        status->receiver.counts = current_counts(self);
        loss_counter_list(self->losses, &status->transmitters);
    }
    triple_buffer_publish(self->statuses);
}

// `samples` may be NULL.
static void publish_scope(RxThread *self, const cf32 *samples) {
    Scope *scope = triple_buffer_draft(self->scopes);
    receiver_view(self->receiver, &scope->view);
    scope->sample_count = samples ? SCOPE_SAMPLES : 0;
    if (samples) {
        memcpy(scope->samples, samples, sizeof scope->samples);
    }
    memcpy(scope->text, self->text, sizeof scope->text);
    scope->serial = ++self->scope_serial;
    triple_buffer_publish(self->scopes);
}

static bool looks_for_foreign_headers(const RxThreadSetup *setup) {
    const Radio *radio = setup->radio;
    const bool keeps_time = radio->live || radio->piped;
    const bool has_no_time =
        radio->sample_rate > fastest_wide_search || (radio->live && setup->profile_count > 1);
    return !setup->tx_thread && !(keeps_time && has_no_time);
}

// A recording states one frequency, so its band stays where it is.
static bool create_finder(RxThread *self, Arena *arena, Error *error) {
    FinderSetup setup = {self->setup.search, self->frontend, self->receiver};
    setup.search.profiles = self->setup.profiles;
    setup.search.profile_count = self->setup.profile_count;
    setup.search.live = self->setup.radio->live;
    setup.search.own_signal = self->setup.tx_thread != NULL;
    setup.search.piped = self->setup.radio->piped;
    self->finder = finder_create(arena, &setup, error);
    self->steering = band_steering_create(arena, self->setup.radio, &setup, self->finder,
                                          !self->setup.recorder, error);
    return self->steering != NULL;
}

RxThread *rx_thread_create(Arena *arena, const RxThreadSetup *setup, Error *error) {
    RxThread *self = ARENA_NEW(arena, RxThread, 1);
    TripleBuffer *statuses = triple_buffer_create(arena, sizeof(RxThreadStatus), error);
    TripleBuffer *scopes = triple_buffer_create(arena, sizeof(Scope), error);
    const size_t workers = setup->threads > 1 ? setup->threads : 0;
    ThreadPool *pool = scopes ? thread_pool_create(arena, workers, error) : NULL;
    LossCounter *losses = pool ? loss_counter_create(arena, setup->user, error) : NULL;
    if (!losses) {
        return NULL;
    }
    self->setup = *setup;
    self->statuses = statuses;
    self->scopes = scopes;
    self->pool = pool;
    self->losses = losses;
    self->sent =
        (SentFrames){.tx_thread = setup->tx_thread, .crowd = setup->crowd, .delay = setup->delay};
    const ReceiverSetup receiver_setup = {
        .profiles = setup->profiles,
        .profile_count = setup->profile_count,
        .search_all_chirps = looks_for_foreign_headers(setup),
        .search_custom_chirps = looks_for_foreign_headers(setup) && !setup->radio->live,
        .user = setup->user,
        .on_frame = take_frame,
        .context = self,
        .no_cancellation = setup->no_cancellation,
        .monitor = loss_counter_monitor(losses),
        .workers = thread_pool_workers(pool),
    };
    self->receiver = receiver_create(arena, &receiver_setup, error);
    self->frontend_off = setup->frontend_off;
    const FrontendSetup frontend_setup = {.receiver = self->receiver, .off = setup->frontend_off};
    self->frontend = frontend_create(arena, &frontend_setup, error);
    if (!create_finder(self, arena, error)) {
        return NULL;
    }
    publish_status(self, false);
    return self;
}

static void obey_requests(RxThread *self) {
    frontend_set_off(self->frontend, self->frontend_off);
    const uint64_t restart = self->restart ? atomic_exchange(&self->restart, 0) : 0;
    if (restart) {
        self->settled_at = self->position + restart;
        receiver_set_iterations(self->receiver, self->iterations);
    }
    if (self->position < self->settled_at) {
        receiver_reset_counts(self->receiver);
        loss_counter_reset(self->losses);
        sent_frames_restart(&self->sent);
        self->counted_from = self->position;
    }
}

// What the radio has heard, less what still waits in the ring, has been read or dropped.
static void skip_dropped_samples(RxThread *self) {
    RadioStatus radio;
    radio_status(self->setup.radio, &radio);
    const uint64_t waiting = ring_filled(self->setup.ring) * RING_BLOCK_SAMPLES;
    self->position = MAX(self->position + waiting, radio.samples_received) - waiting;
}

static void keep_pace(RxThread *self, size_t count) {
    const double now = wall_seconds();
    self->pace_time =
        MAX(self->pace_time, now - publish_seconds) + (double)count / self->setup.pace;
    while (!self->stopping && wall_seconds() < self->pace_time) {
        sleep_seconds(MIN(self->pace_time - wall_seconds(), publish_seconds));
    }
}

static void hear(RxThread *self, const SampleBlock *block) {
    const RxThreadSetup *setup = &self->setup;
    if (block->after_gap) {
        finder_flush(self->finder, true, false);
        skip_dropped_samples(self);
    }
    band_steering_follow(self->steering, block);
    const uint64_t left = setup->sample_limit - MIN(self->position, setup->sample_limit);
    const size_t count = setup->sample_limit ? MIN(block->count, left) : block->count;
    if (setup->recorder && !iq_writer_write(setup->recorder, block->samples, count, &self->error)) {
        return;
    }
    finder_push(self->finder, block->samples, count);
    radio_note_burst(setup->radio, receiver_status(self->receiver)->lock == LOCK_TRACKING);
    self->samples += count;
    self->position += count;
    check_frame_limit(self);
    sent_frames_note_time(&self->sent, self->position);
    if (self->wants_scope && block->count >= SCOPE_SAMPLES) {
        self->wants_scope = false;
        publish_scope(self, block->samples);
    }
    if (setup->pace > 0.0) {
        keep_pace(self, count);
    }
}

static bool has_heard_enough(const RxThread *self) {
    const RxThreadSetup *setup = &self->setup;
    const bool has_file =
        setup->sink && !setup->tx_thread && sink_status(setup->sink).progress.whole;
    return self->stopping || has_failed(self) || self->limit_reached || has_file ||
           (setup->sample_limit && self->position >= setup->sample_limit);
}

static void conclude(RxThread *self) {
    const RxThreadSetup *setup = &self->setup;
    const bool signal_ended = !has_heard_enough(self);
    const bool may_search_on = !self->stopping && !self->setup.radio->live;
    finder_flush(self->finder, signal_ended, may_search_on);
    if (signal_ended) {
        check_frame_limit(self);
        skip_dropped_samples(self);
        sent_frames_note_end(&self->sent);
    }
    Error later = {0};
    if (setup->sink) {
        sink_close(setup->sink, has_failed(self) ? &later : &self->error);
    }
    publish_scope(self, NULL);
    publish_status(self, true);
}

static void *run(void *argument) {
    RxThread *self = argument;
    Ring *ring = self->setup.ring;
    while (!has_heard_enough(self) && !ring_drained(ring)) {
        radio_supply(self->setup.radio);
        const SampleBlock *block = self->paused ? NULL : ring_begin_read(ring, 5 * publish_seconds);
        if (block) {
            hear(self, block);
            ring_end_read(ring);
        } else if (self->paused) {
            sleep_seconds(publish_seconds);
        }
        band_steering_steer(self->steering, self->position);
        obey_requests(self);
        if (wall_seconds() >= self->next_publish) {
            self->next_publish = wall_seconds() + publish_seconds;
            publish_status(self, false);
        }
    }
    conclude(self);
    return NULL;
}

bool rx_thread_start(RxThread *self, Error *error) {
    return thread_start(&self->thread, "weft-rx", run, self, error);
}

const RxThreadStatus *rx_thread_status(RxThread *self) {
    return triple_buffer_latest(self->statuses);
}

const Scope *rx_thread_scope(RxThread *self) {
    self->wants_scope = true;
    return triple_buffer_latest(self->scopes);
}

void rx_thread_restart_counts(RxThread *self, uint64_t settling) {
    self->restart = settling + 1;
}

void rx_thread_set_iterations(RxThread *self, unsigned iterations) {
    self->iterations = iterations;
}

void rx_thread_set_paused(RxThread *self, bool paused) {
    self->paused = paused;
}

void rx_thread_set_frontend_off(RxThread *self, bool off) {
    self->frontend_off = off;
}

bool rx_thread_stop(RxThread *self, Error *error) {
    self->stopping = true;
    ring_close(self->setup.ring);
    if (self->setup.sink) {
        sink_cancel(self->setup.sink);
    }
    if (self->setup.recorder && self->thread.running && !rx_thread_status(self)->done) {
        iq_writer_cancel(self->setup.recorder);
    }
    thread_join(&self->thread);
    if (has_failed(self)) {
        *error = self->error;
    }
    return !has_failed(self);
}
