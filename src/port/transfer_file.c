#include "port/transfer_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/byte_stream.h"
#include "base/log.h"

enum {
    PIECE_BYTES = 1 << 16
};

typedef struct DiskFile {
    const char *path;
    int descriptor;
    const char *whole_path; // of a part that is this run's own; otherwise NULL
    bool overwrite;
} DiskFile;

static void close_file(void *file) {
    const DiskFile *self = file;
    if (self->whole_path && lseek(self->descriptor, 0, SEEK_END) == 0) {
        unlink(self->path);
    }
    close(self->descriptor);
}

static DiskFile *open_file(Arena *arena, const char *path, int flags, Error *error) {
    DiskFile *self = ARENA_NEW(arena, DiskFile, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self =
        (DiskFile){.path = path, .descriptor = open(path, flags | O_CLOEXEC | O_NONBLOCK, 0666)};
    struct stat facts;
    if (self->descriptor < 0 || !arena_defer(arena, close_file, self) ||
        fstat(self->descriptor, &facts) != 0) {
        error_set_errno(error, ERROR_INPUT, "cannot open %s", path);
        return NULL;
    }
    return S_ISREG(facts.st_mode) || error_set(error, ERROR_INPUT, "%s is not a plain file", path)
               ? self
               : NULL;
}

static bool measure(const DiskFile *self, uint64_t *size, uint64_t *checksum, Error *error) {
    uint8_t piece[PIECE_BYTES];
    *size = 0;
    *checksum = EMPTY_CHECKSUM;
    ssize_t count = 0;
    while ((count = read(self->descriptor, piece, sizeof piece)) > 0) {
        *size += (uint64_t)count;
        *checksum = checksum_extend(*checksum, piece, (size_t)count);
    }
    return count == 0 || error_set_errno(error, ERROR_INPUT, "cannot read %s", self->path);
}

static bool complain(const DiskFile *self, const char *action) {
    Error error;
    error_set_errno(&error, ERROR_RUNTIME, "cannot %s %s", action, self->path);
    log_write(LOG_LEVEL_ERROR, "%s", error.message);
    return false;
}

static bool read_at(void *file, uint64_t offset, uint8_t *bytes, size_t count) {
    const DiskFile *self = file;
    errno = ENODATA; // if the file has shrunk
    return pread(self->descriptor, bytes, count, (off_t)offset) == (ssize_t)count ||
           complain(self, "read");
}

static bool refuse_standard_stream(const char *path, Error *error) {
    return strcmp(path, "-") != 0 ||
           error_set(error, ERROR_INPUT, "a transfer can resume, so it needs a file and not -");
}

bool transfer_file_open_source(Arena *arena, const char *path, FileSource *source, Error *error) {
    DiskFile *self =
        refuse_standard_stream(path, error) ? open_file(arena, path, O_RDONLY, error) : NULL;
    if (!self) {
        return false;
    }
    flock(self->descriptor, LOCK_SH | LOCK_NB); // as a ByteStream does, against --force
    *source = (FileSource){.read = read_at, .context = self};
    return measure(self, &source->size, &source->checksum, error);
}

static bool append(void *file, const uint8_t *bytes, size_t count) {
    const DiskFile *self = file;
    for (size_t done = 0; done < count;) {
        const ssize_t written = write(self->descriptor, bytes + done, count - done);
        if (written < 0) {
            return complain(self, "write");
        }
        done += (size_t)written;
    }
    return true;
}

static bool clear(void *file) {
    const DiskFile *self = file;
    return ftruncate(self->descriptor, 0) == 0 || complain(self, "empty");
}

static bool may_replace(const char *path, bool overwrite, Error *error) {
    struct stat facts;
    if (lstat(path, &facts) == 0 && !S_ISREG(facts.st_mode)) {
        return error_set(error, ERROR_INPUT, "%s exists, and is not a plain file", path);
    }
    return byte_stream_may_create(path, overwrite, error);
}

static bool commit(void *file) {
    DiskFile *self = file;
    Error error;
    if (!may_replace(self->whole_path, self->overwrite, &error)) {
        log_write(LOG_LEVEL_ERROR, "the file stays in %s: %s", self->path, error.message);
        return false;
    }
    if (fsync(self->descriptor) != 0 || rename(self->path, self->whole_path) != 0) {
        return complain(self, "finish");
    }
    self->whole_path = NULL;
    return true;
}

bool transfer_file_open_store(Arena *arena, const char *path, bool overwrite, FileStore *store,
                              Error *error) {
    const size_t size = strlen(path) + sizeof PART_SUFFIX;
    char *part_path = ARENA_NEW(arena, char, size);
    if (!refuse_standard_stream(path, error) || !may_replace(path, overwrite, error) ||
        !arena_ok(arena, error)) {
        return false;
    }
    snprintf(part_path, size, "%s" PART_SUFFIX, path);
    DiskFile *self = open_file(arena, part_path, O_RDWR | O_CREAT | O_APPEND | O_NOFOLLOW, error);
    if (!self) {
        return false;
    }
    if (flock(self->descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        return error_set(error, ERROR_INPUT, "another run is receiving %s", path);
    }
    self->whole_path = path;
    self->overwrite = overwrite;
    *store = (FileStore){.append = append, .clear = clear, .commit = commit, .context = self};
    return measure(self, &store->size, &store->checksum, error);
}
