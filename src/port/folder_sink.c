#include "port/folder_sink.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "mac/loss_counter.h"

typedef struct Transfer {
    uint64_t transmitter; // 0 for a free entry
    PayloadKind kind;
    unsigned stream_id;
    Arena *arena;
    FolderFile *file;  // NULL once it is whole: the entry stays, to ignore further rounds
    BurstReport burst; // the last
    double first_heard, last_heard; // positions of frames
} Transfer;

struct FolderSink {
    Folder folder;
    Transfer transfers[OPEN_TRANSFERS];
    FolderStatus status;
    TransferList list;
};

static void release_file(Transfer *transfer) {
    arena_destroy(transfer->arena);
    transfer->arena = NULL;
    transfer->file = NULL;
}

static void release_all(void *object) {
    FolderSink *self = object;
    for (size_t i = 0; i < OPEN_TRANSFERS; i++) {
        release_file(&self->transfers[i]);
    }
    close(self->folder.descriptor);
}

FolderSink *folder_sink_open(Arena *arena, const char *path, Error *error) {
    FolderSink *self = ARENA_NEW(arena, FolderSink, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    const bool usable = (mkdir(path, 0777) == 0 || errno == EEXIST) && access(path, W_OK) == 0;
    const int descriptor = usable ? open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    if (descriptor < 0) {
        error_set_errno(error, ERROR_INPUT, "cannot use %s as a folder for data", path);
        return NULL;
    }
    self->folder = (Folder){.path = arena_copy_text(arena, path), .descriptor = descriptor};
    arena_defer(arena, release_all, self);
    return arena_ok(arena, error) ? self : NULL;
}

static StreamProgress progress_of(const Transfer *transfer) {
    return stream_tracker_progress(folder_file_tracker(transfer->file));
}

static void tell_of(const FolderSink *self, const TransferReport *report) {
    const StreamProgress *progress = &report->progress;
    const bool good = progress->whole || report->datagrams;
    const char *verdict = report->datagrams   ? "holds datagrams"
                          : progress->whole   ? "is whole"
                          : progress->corrupt ? "fails its check"
                                              : "is incomplete";
    log_write(good ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING, "%s/%s %s: %" PRIu64 " bytes arrived",
              self->folder.path, report->name, verdict, progress->received_bytes);
}

static bool finish(FolderSink *self, Transfer *transfer, Error *error) {
    TransferReport report = {.profile = transfer->burst.profile->long_frames,
                             .user = transfer->burst.header.owner,
                             .carrier_offset = transfer->burst.reception.carrier_offset};
    const bool ok = folder_file_finish(transfer->file, &report, error);
    release_file(transfer);
    self->status.whole += report.progress.whole;
    self->status.incomplete += transfer->kind == PAYLOAD_STREAM && !report.progress.whole;
    if (self->list.count < LISTED_TRANSFERS) {
        self->list.at[self->list.count++] = report;
    }
    if (ok) {
        tell_of(self, &report);
    }
    return ok;
}

static bool continues(const Transfer *later, const Transfer *earlier) {
    const bool alike = earlier->file && earlier->kind == PAYLOAD_STREAM &&
                       earlier->burst.header.owner == later->burst.header.owner;
    uint64_t common = 0;
    return alike && earlier->last_heard < later->first_heard &&
           folder_file_agrees(earlier->file, later->file, &common) &&
           (common > 0 || on_same_carrier(&earlier->burst.reception, &later->burst.reception));
}

// Moves what it holds into each earlier file that it continues, and finishes the file if whole.
static bool join_earlier(FolderSink *self, Transfer *transfer, Error *error) {
    for (Transfer *earlier = self->transfers; earlier < self->transfers + OPEN_TRANSFERS;
         earlier++) {
        if (!continues(transfer, earlier)) {
            continue;
        }
        const uint64_t apart =
            progress_of(earlier).received_bytes + progress_of(transfer).received_bytes;
        if (!folder_file_absorb(earlier->file, transfer->file, error)) {
            return false;
        }
        self->status.stream_bytes -= apart - progress_of(earlier).received_bytes;
        release_file(transfer);
        transfer->arena = earlier->arena;
        transfer->file = earlier->file;
        *earlier = (Transfer){0};
    }
    return !progress_of(transfer).whole || finish(self, transfer, error);
}

static bool end_transfer(FolderSink *self, Transfer *transfer, Error *error) {
    const bool is_open_stream = transfer->file && transfer->kind == PAYLOAD_STREAM;
    const bool ok = (!is_open_stream || join_earlier(self, transfer, error)) &&
                    (!transfer->file || finish(self, transfer, error));
    release_file(transfer);
    *transfer = (Transfer){0};
    return ok;
}

static bool takes(const Transfer *transfer, const Message *message, uint64_t transmitter) {
    if (transfer->transmitter != transmitter || transfer->kind != message->kind) {
        return false;
    }
    if (message->kind == PAYLOAD_DATAGRAM) {
        return true;
    }
    return transfer->stream_id == message->stream_id &&
           (transfer->file ? stream_tracker_matches(folder_file_tracker(transfer->file), message)
                           : (message->stream_id & STREAM_ID_REPEATS) != 0);
}

// A free entry goes first, then one that expects nothing more, then the longest silent.
static bool is_more_dispensable(const Transfer *transfer, const Transfer *other) {
    if (!transfer->transmitter != !other->transmitter) {
        return !transfer->transmitter;
    }
    const bool spent = !transfer->file && !(transfer->stream_id & STREAM_ID_REPEATS);
    const bool other_spent = !other->file && !(other->stream_id & STREAM_ID_REPEATS);
    return spent != other_spent ? spent : transfer->last_heard < other->last_heard;
}

static Transfer *begin_transfer(FolderSink *self, const FrameReport *frame, uint64_t transmitter,
                                Error *error) {
    Transfer *transfer = self->transfers;
    for (Transfer *other = transfer + 1; other < self->transfers + OPEN_TRANSFERS; other++) {
        transfer = is_more_dispensable(other, transfer) ? other : transfer;
    }
    Arena *arena = end_transfer(self, transfer, error) ? arena_create(error) : NULL;
    const Message *message = &frame->header->message;
    FolderFile *file =
        arena ? folder_file_create(arena, &self->folder, message->kind, error) : NULL;
    if (!file) {
        arena_destroy(arena);
        return NULL;
    }
    *transfer = (Transfer){.transmitter = transmitter,
                           .kind = message->kind,
                           .stream_id = message->stream_id,
                           .arena = arena,
                           .file = file,
                           .first_heard = frame->reception.position};
    return transfer;
}

static Transfer *transfer_for(FolderSink *self, const FrameReport *frame, uint64_t transmitter,
                              Error *error) {
    Transfer *transfer = NULL;
    for (size_t i = 0; !transfer && i < OPEN_TRANSFERS; i++) {
        if (takes(&self->transfers[i], &frame->header->message, transmitter)) {
            transfer = &self->transfers[i];
        }
    }
    transfer = transfer ? transfer : begin_transfer(self, frame, transmitter, error);
    if (transfer) {
        transfer->burst = *frame->burst;
        transfer->last_heard = frame->reception.position;
    }
    return transfer;
}

bool folder_sink_take(FolderSink *self, const FrameReport *frame, uint64_t transmitter,
                      Error *error) {
    if (!frame_is_well_formed(frame)) {
        return true;
    }
    Transfer *transfer = transfer_for(self, frame, transmitter, error);
    if (!transfer || !transfer->file) {
        return transfer != NULL;
    }
    const uint64_t before = progress_of(transfer).received_bytes;
    if (!folder_file_take(transfer->file, frame, error)) {
        return false;
    }
    const StreamProgress progress = progress_of(transfer);
    self->status.stream_bytes += progress.received_bytes - before;
    const Message *message = &frame->header->message;
    const bool ends_round =
        message->last && frame->message_offset + frame->length == message->length;
    return !(progress.whole || ends_round) || join_earlier(self, transfer, error);
}

bool folder_sink_take_datagram(FolderSink *self, const Packet *packet, const FrameReport *frame,
                               uint64_t transmitter, Error *error) {
    Transfer *transfer = transfer_for(self, frame, transmitter, error);
    return transfer &&
           folder_file_append(transfer->file, packet->bytes, packet->data_length, error);
}

// The latest first, so that each can still join an earlier one.
bool folder_sink_close(FolderSink *self, Error *error) {
    bool ok = true;
    for (;;) {
        Transfer *latest = NULL;
        for (Transfer *next = self->transfers; next < self->transfers + OPEN_TRANSFERS; next++) {
            const bool is_later = !latest || next->first_heard > latest->first_heard;
            latest = next->file && is_later ? next : latest;
        }
        if (!latest) {
            return ok;
        }
        ok &= end_transfer(self, latest, error);
    }
}

FolderStatus folder_sink_status(const FolderSink *self) {
    return self->status;
}

const TransferList *folder_sink_transfers(const FolderSink *self) {
    return &self->list;
}
