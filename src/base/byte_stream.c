#include "base/byte_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/numeric.h"

enum {
    POLL_MILLISECONDS = 50
};

static void close_quietly(void *stream) {
    Error ignored;
    byte_stream_close(stream, &ignored);
}

static ByteStream *open_stream(Arena *arena, const char *path, int flags, Error *error) {
    const bool reading = flags == O_RDONLY;
    const bool standard = strcmp(path, "-") == 0;
    const char *standard_name = reading ? "standard input" : "standard output";
    const int standard_descriptor = reading ? STDIN_FILENO : STDOUT_FILENO;
    ByteStream *self = ARENA_NEW(arena, ByteStream, 1);
    const char *name = arena_copy_text(arena, standard ? standard_name : path);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->name = name;
    self->standard = standard;
    self->descriptor = standard ? standard_descriptor : open(path, flags | O_CLOEXEC, 0666);
    struct stat status;
    if (self->descriptor < 0 || !arena_defer(arena, close_quietly, self) ||
        fstat(self->descriptor, &status) != 0) {
        error_set_errno(error, ERROR_INPUT, "cannot %s %s", reading ? "open" : "create", name);
        return NULL;
    }
    if (S_ISDIR(status.st_mode)) {
        error_set(error, ERROR_INPUT, "%s is a folder", name);
        return NULL;
    }
    self->regular = S_ISREG(status.st_mode);
    if (self->regular && !standard) {
        flock(self->descriptor, LOCK_SH | LOCK_NB); // see in_use
    }
    self->size = self->regular && !standard ? (uint64_t)status.st_size : BYTES_UNKNOWN;
    return self;
}

ByteStream *byte_stream_open(Arena *arena, const char *path, Error *error) {
    return open_stream(arena, path, O_RDONLY, error);
}

// Every ByteStream holds a shared lock on its file.
static bool in_use(const char *path) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return false;
    }
    const bool locked = flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(descriptor);
    return locked;
}

bool byte_stream_may_create(const char *path, bool overwrite, Error *error) {
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode) ||
        status.st_size == 0) {
        return true;
    }
    if (!overwrite) {
        return error_set(error, ERROR_INPUT, "%s exists; --force overwrites it", path);
    }
    return !in_use(path) ||
           error_set(error, ERROR_INPUT,
                     "%s is in use, as an input or by another run; choose another name", path);
}

ByteStream *byte_stream_create(Arena *arena, const char *path, bool overwrite, Error *error) {
    if (!byte_stream_may_create(path, overwrite, error)) {
        return NULL;
    }
    return open_stream(arena, path, O_WRONLY | O_CREAT | O_TRUNC, error);
}

// False if the stream is cancelled while it is not ready.
static bool wait_for(ByteStream *self, short event) {
    struct pollfd request = {.fd = self->descriptor, .events = event};
    while (!self->regular && poll(&request, 1, self->cancelled ? 0 : POLL_MILLISECONDS) <= 0) {
        if (self->cancelled) {
            return false;
        }
    }
    return true;
}

// Adds to the `*count` bytes that are there already.
static bool fill(ByteStream *self, uint8_t *bytes, size_t least, size_t most, size_t *count,
                 Error *error) {
    while (*count < least && wait_for(self, POLLIN)) {
        const ssize_t got = read(self->descriptor, bytes + *count, most - *count);
        if (got == 0) {
            break;
        }
        if (got > 0) {
            *count += (size_t)got;
        } else if (errno != EINTR && errno != EAGAIN) {
            return error_set_errno(error, ERROR_RUNTIME, "cannot read %s", self->name);
        }
    }
    return true;
}

bool byte_stream_peek(ByteStream *self, size_t count, Error *error) {
    return fill(self, self->ahead, count, count, &self->ahead_count, error);
}

bool byte_stream_read(ByteStream *self, void *bytes, size_t least, size_t most, size_t *count,
                      Error *error) {
    *count = MIN(most, self->ahead_count);
    memcpy(bytes, self->ahead, *count);
    self->ahead_count -= *count;
    memmove(self->ahead, self->ahead + *count, self->ahead_count);
    const bool ok = fill(self, bytes, least, most, count, error);
    self->position += *count;
    return ok;
}

bool byte_stream_skip(ByteStream *self, uint64_t count, Error *error) {
    if (self->size != BYTES_UNKNOWN) {
        self->position += MIN(count, self->size - MIN(self->position, self->size));
        self->ahead_count = 0;
        return lseek(self->descriptor, (off_t)self->position, SEEK_SET) >= 0 ||
               error_set_errno(error, ERROR_RUNTIME, "cannot read %s", self->name);
    }
    uint8_t unused[4096];
    for (size_t got = 1; count > 0 && got > 0; count -= got) {
        if (!byte_stream_read(self, unused, 1, MIN(count, sizeof unused), &got, error)) {
            return false;
        }
    }
    return true;
}

// A pipe that polls as writable takes PIPE_BUF bytes without blocking.
bool byte_stream_write(ByteStream *self, const void *bytes, size_t count, Error *error) {
    for (size_t done = 0; done < count && wait_for(self, POLLOUT);) {
        const size_t piece = self->regular ? count - done : MIN(count - done, PIPE_BUF);
        const ssize_t written = write(self->descriptor, (const uint8_t *)bytes + done, piece);
        if (written >= 0) {
            done += (size_t)written;
            self->position += (size_t)written;
        } else if (errno != EINTR && errno != EAGAIN) {
            return error_set_errno(error, ERROR_RUNTIME, "cannot write %s", self->name);
        }
    }
    return true;
}

bool byte_stream_close(ByteStream *self, Error *error) {
    const int descriptor = self->descriptor;
    self->descriptor = -1;
    return descriptor < 0 || self->standard || close(descriptor) == 0 ||
           error_set_errno(error, ERROR_RUNTIME, "cannot write %s", self->name);
}
