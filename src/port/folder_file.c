#include "port/folder_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "port/stream_sink.h"

enum {
    MAX_RUNS = 1 << 15, // of bytes between gaps; many files are open at once
    COPY_BYTES = 1 << 14,
};

struct FolderFile {
    Folder *folder;
    uint64_t number;
    char name[TRANSFER_NAME_BYTES];
    ByteStream stream;
    StreamTracker *tracker;
    StreamSink *sink;
    uint64_t datagrams;
};

static void make_name(char name[TRANSFER_NAME_BYTES], PayloadKind kind, uint64_t number,
                      bool whole) {
    const bool is_stream = kind == PAYLOAD_STREAM;
    snprintf(name, TRANSFER_NAME_BYTES, "%s-%04" PRIu64 ".%s", is_stream ? "transfer" : "datagrams",
             number, is_stream && !whole ? "part" : "bin");
}

static bool open_unused_name(FolderFile *self, PayloadKind kind, Error *error) {
    Folder *folder = self->folder;
    for (;;) {
        self->number = ++folder->last_number;
        make_name(self->name, kind, self->number, true);
        if (faccessat(folder->descriptor, self->name, F_OK, 0) == 0) {
            continue;
        }
        make_name(self->name, kind, self->number, false);
        self->stream.descriptor =
            openat(folder->descriptor, self->name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (self->stream.descriptor >= 0 || errno != EEXIST) {
            return self->stream.descriptor >= 0 ||
                   error_set_errno(error, ERROR_RUNTIME, "cannot create %s in %s", self->name,
                                   folder->path);
        }
    }
}

static void close_quietly(void *stream) {
    Error ignored;
    byte_stream_close(stream, &ignored);
}

FolderFile *folder_file_create(Arena *arena, Folder *folder, PayloadKind kind, Error *error) {
    FolderFile *self = ARENA_NEW(arena, FolderFile, 1);
    StreamTracker *tracker = stream_tracker_create_for(arena, MAX_RUNS, error);
    if (!tracker) {
        return NULL;
    }
    self->folder = folder;
    self->tracker = tracker;
    self->stream.name = self->name;
    self->stream.regular = true;
    if (!open_unused_name(self, kind, error)) {
        return NULL;
    }
    arena_defer(arena, close_quietly, &self->stream);
    Port *port = file_port_open(arena, &self->stream, error);
    self->sink = port ? stream_sink_create(arena, port, tracker, error) : NULL;
    return self->sink ? self : NULL;
}

const StreamTracker *folder_file_tracker(const FolderFile *self) {
    return self->tracker;
}

bool folder_file_take(FolderFile *self, const FrameReport *frame, Error *error) {
    return stream_sink_take(self->sink, frame, error);
}

bool folder_file_append(FolderFile *self, const uint8_t *datagram, size_t count, Error *error) {
    self->datagrams++;
    return byte_stream_write(&self->stream, datagram, count, error);
}

// Moves `piece` on to the next bytes that have arrived, at most COPY_BYTES. False at the end.
static bool next_piece(FolderFile *self, ByteRange *piece) {
    ByteRange rest = {piece->end, stream_tracker_progress(self->tracker).size};
    ByteRange gap;
    if (stream_tracker_find_gap(self->tracker, rest, &gap) && gap.start == rest.start) {
        rest.start = gap.end;
    }
    if (stream_tracker_find_gap(self->tracker, rest, &gap)) {
        rest.end = gap.start;
    }
    *piece = (ByteRange){rest.start, MIN(rest.end, rest.start + COPY_BYTES)};
    return piece->start < piece->end;
}

static bool read_range(const FolderFile *self, ByteRange range, uint8_t *bytes) {
    const size_t count = range.end - range.start;
    return pread(self->stream.descriptor, bytes, count, (off_t)range.start) == (ssize_t)count;
}

static bool is_same_in(const FolderFile *self, const FolderFile *other, ByteRange range) {
    uint8_t ours[COPY_BYTES];
    uint8_t theirs[COPY_BYTES];
    return read_range(self, range, ours) && read_range(other, range, theirs) &&
           memcmp(ours, theirs, range.end - range.start) == 0;
}

bool folder_file_agrees(FolderFile *self, FolderFile *other, uint64_t *common) {
    *common = 0;
    ByteRange ours = {0, 0};
    ByteRange theirs = {0, 0};
    bool agrees = stream_tracker_agrees(self->tracker, other->tracker);
    for (bool more = next_piece(self, &ours) && next_piece(other, &theirs); agrees && more;) {
        const ByteRange both = {MAX(ours.start, theirs.start), MIN(ours.end, theirs.end)};
        if (both.start < both.end) {
            agrees = is_same_in(self, other, both);
            *common += both.end - both.start;
        }
        more = ours.end < theirs.end ? next_piece(self, &ours) : next_piece(other, &theirs);
    }
    return agrees;
}

static bool copy_range(FolderFile *self, const FolderFile *other, ByteRange range) {
    uint8_t bytes[COPY_BYTES];
    const size_t count = range.end - range.start;
    if (!read_range(other, range, bytes) ||
        pwrite(self->stream.descriptor, bytes, count, (off_t)range.start) != (ssize_t)count) {
        return false;
    }
    stream_tracker_add(self->tracker, range, bytes);
    return true;
}

bool folder_file_absorb(FolderFile *self, FolderFile *other, Error *error) {
    stream_tracker_learn_end(self->tracker, other->tracker);
    for (ByteRange piece = {0, 0}; next_piece(other, &piece);) {
        for (ByteRange gap, rest = piece; stream_tracker_find_gap(self->tracker, rest, &gap);
             rest.start = gap.end) {
            if (!copy_range(self, other, gap)) {
                return error_set_errno(error, ERROR_RUNTIME, "cannot write %s", self->name);
            }
        }
    }
    return unlinkat(other->folder->descriptor, other->name, 0) == 0 ||
           error_set_errno(error, ERROR_RUNTIME, "cannot remove %s", other->name);
}

// Some file systems have no renameat2, and others no links.
static bool rename_to_unused(int folder, const char *from, const char *to) {
    return renameat2(folder, from, folder, to, RENAME_NOREPLACE) == 0 ||
           (errno != EEXIST && linkat(folder, from, folder, to, 0) == 0 &&
            unlinkat(folder, from, 0) == 0);
}

static bool name_as_whole(FolderFile *self, Error *error) {
    char name[TRANSFER_NAME_BYTES];
    make_name(name, PAYLOAD_STREAM, self->number, true);
    while (!rename_to_unused(self->folder->descriptor, self->name, name)) {
        if (errno != EEXIST) {
            return error_set_errno(error, ERROR_RUNTIME, "cannot rename %s", self->name);
        }
        make_name(name, PAYLOAD_STREAM, ++self->folder->last_number, true);
    }
    memcpy(self->name, name, sizeof name);
    return true;
}

bool folder_file_finish(FolderFile *self, TransferReport *report, Error *error) {
    Gaps gaps;
    stream_tracker_list_gaps(self->tracker, &gaps);
    report->gap_count = gaps.count;
    memcpy(report->gaps, gaps.first, MIN(gaps.count, TRANSFER_LISTED_GAPS) * sizeof *gaps.first);
    report->datagrams = self->datagrams;
    report->progress = self->datagrams ? (StreamProgress){.received_bytes = self->stream.position}
                                       : stream_tracker_progress(self->tracker);
    const bool ok = stream_sink_close(self->sink, error) &&
                    byte_stream_close(&self->stream, error) &&
                    (!report->progress.whole || name_as_whole(self, error));
    memcpy(report->name, self->name, sizeof self->name);
    return ok;
}
