// The public receiver: the finder, the front end and the modem, with messages put together.
#include "api/frame.h"
#include "frontend/finder.h"
#include "mac/loss_counter.h"
#include "mac/reassembler.h"
#include "mac/segment.h"
#include "port/port.h"

struct WeftReceiver {
    Arena *arena;
    LossCounter *losses;
    const Profile *profile;
    Finder *finder;
    Receiver *receiver;
    Reassembler *reassembler;
    Port *output;
    bool wants_messages;
    FrameTools tools[2]; // for long frames and for short ones
    WeftFrameHandler *on_frame;
    void *frame_context;
};

static void report_frame(WeftReceiver *self, const FrameReport *report) {
    const Profile *profile = report->burst->profile;
    const FinderStatus finder = finder_status(self->finder);
    const WeftFrame frame = {.report = report,
                             .tools = &self->tools[profile != profile->long_frames],
                             .position = report->reception.position - (double)finder.repeated,
                             .carrier_offset = report->reception.carrier_offset +
                                               tuning_true_offset(&finder.tuning)};
    self->on_frame(self->frame_context, &frame);
}

static void take_frame(void *context, const FrameReport *frame) {
    WeftReceiver *self = context;
    Segment segment;
    Packet packet;
    if (self->on_frame) {
        report_frame(self, frame);
    }
    if (self->wants_messages &&
        reassembler_take(self->reassembler, segment_open(frame, &segment), &packet)) {
        self->output->operations->write(self->output, packet.bytes, packet.data_length, &api_error);
    }
}

WeftReceiver *weft_receiver_create(const WeftProfile *profile, WeftMessageHandler *handler,
                                   void *context) {
    WeftReceiver *self = new_handle_for(profile, sizeof *self);
    if (!self) {
        return NULL;
    }
    self->reassembler = reassembler_create(self->arena, &api_error);
    self->output = callback_port_open(self->arena, handler, context, &api_error);
    self->losses = loss_counter_create(self->arena, ALL_USERS, &api_error);
    self->wants_messages = handler != NULL;
    const Profile *only = unwrap(profile);
    if (!frame_tools_init(&self->tools[0], self->arena, only) ||
        (only->short_frames &&
         !frame_tools_init(&self->tools[1], self->arena, only->short_frames))) {
        return finish_handle(self, NULL);
    }
    const ReceiverSetup setup = {.profiles = &only,
                                 .profile_count = 1,
                                 .user = ALL_USERS,
                                 .on_frame = take_frame,
                                 .context = self,
                                 .monitor = loss_counter_monitor(self->losses)};
    self->receiver = self->output ? receiver_create(self->arena, &setup, &api_error) : NULL;
    self->profile = only;
    // The caller's rate is unknown, so only offsets and the mirror image are searched.
    const FinderSetup finder = {
        .search = {.profiles = &self->profile,
                   .profile_count = 1,
                   .source_rate = only->sample_rate,
                   .live = true,
                   .own_signal = true},
        .frontend =
            frontend_create(self->arena, &(FrontendSetup){.receiver = self->receiver}, &api_error),
        .receiver = self->receiver};
    self->finder = finder_create(self->arena, &finder, &api_error);
    return finish_handle(self, self->finder);
}

void weft_receiver_destroy(WeftReceiver *receiver) {
    free_handle(receiver);
}

void weft_receiver_report(WeftReceiver *receiver, WeftFrameHandler *handler, void *context) {
    receiver->on_frame = handler;
    receiver->frame_context = context;
}

void weft_receiver_push(WeftReceiver *receiver, const float *samples, size_t count) {
    finder_push(receiver->finder, (const cf32 *)samples, count);
}

void weft_receiver_flush(WeftReceiver *receiver) {
    finder_flush(receiver->finder, true, true);
}

double weft_receiver_reading(const WeftReceiver *receiver, WeftReading reading) {
    const ReceiverStatus *status = receiver_status(receiver->receiver);
    const Tuning tuning = finder_status(receiver->finder).tuning;
    switch (reading) {
    case WEFT_FRAMES_OK:
        return (double)status->counts.frames_ok;
    case WEFT_FRAMES_BAD:
        return (double)status->counts.frames_bad;
    case WEFT_FRAMES_MISSED:
        return (double)loss_counter_complete(receiver->losses, &status->counts).frames_missed;
    case WEFT_EBN0_DB:
        return status->estimates.ebn0_db;
    case WEFT_CARRIER_OFFSET:
        return status->estimates.carrier_offset + tuning_true_offset(&tuning);
    case WEFT_CLOCK_PPM:
        return status->estimates.clock_ppm;
    }
    return NAN;
}
