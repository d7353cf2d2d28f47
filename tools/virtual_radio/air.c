#include "virtual_radio/air.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "recording/iq_encoding.h"

#define AIR_NAME "weft air "
#define AIR_MAGIC AIR_NAME "1" // the version of the layout
#define LANE_SECONDS 2.0

enum {
    BLOCK_SAMPLES = 4096,
    LEAST_BLOCKS = 512,
    MOST_BLOCKS = 3072,
};

// Locks on these bytes of the file end with their process, however it ends.
enum {
    LOCK_OPENING,
    LOCK_IN_USE, // shared
    LOCK_FIRST_LANE,
    LOCK_FIRST_TOKEN = LOCK_FIRST_LANE + AIR_LANES,
};

typedef struct Lane {
    _Atomic double rate, frequency, until;
    _Atomic float gain;
    _Atomic int64_t numbers[MOST_BLOCKS]; // of the block in each place, so an old lap is silent
} Lane;

typedef int16_t Block[2 * BLOCK_SAMPLES];

// The file is sparse: a lane takes memory only when it is claimed.
typedef struct Shared {
    char magic[16];
    Lane lanes[AIR_LANES];
    _Alignas(4096) Block blocks[AIR_LANES][MOST_BLOCKS];
} Shared;

struct Air {
    const char *path;
    int descriptor;
    Shared *shared;
    size_t lane;
};

static bool lock_byte(const Air *self, int command, short type, size_t byte) {
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = (off_t)byte, .l_len = 1};
    return fcntl(self->descriptor, command, &lock) == 0;
}

// The first and the last user start the file afresh, which gives its memory back.
static bool renew_if_alone(const Air *self) {
    const int file = self->descriptor;
    return !lock_byte(self, F_OFD_SETLK, F_WRLCK, LOCK_IN_USE) ||
           (ftruncate(file, 0) == 0 && pwrite(file, AIR_MAGIC, sizeof AIR_MAGIC, 0) > 0 &&
            ftruncate(file, sizeof(Shared)) == 0);
}

static void release(void *air) {
    Air *self = air;
    if (self->shared) {
        munmap(self->shared, sizeof(Shared));
        lock_byte(self, F_OFD_SETLKW, F_WRLCK, LOCK_OPENING);
        renew_if_alone(self);
    }
    close(self->descriptor);
}

// Room is taken beforehand, since a full file system would otherwise show as SIGBUS.
static bool reserve(const Air *self, size_t start, size_t bytes, Error *error) {
    errno = posix_fallocate(self->descriptor, (off_t)start, (off_t)bytes);
    return errno == 0 ||
           error_set_errno(error, ERROR_RUNTIME,
                           "no room for the air in %s (WEFT_AIR names another file)", self->path);
}

static bool starts_with(int file, const char *magic, size_t size) {
    char start[sizeof AIR_MAGIC] = "";
    return pread(file, start, size, 0) > 0 && memcmp(start, magic, size) == 0;
}

static bool map(Air *self, Error *error) {
    struct stat status;
    const int file = self->descriptor;
    if (!lock_byte(self, F_OFD_SETLKW, F_WRLCK, LOCK_OPENING) || fstat(file, &status) != 0) {
        return error_set_errno(error, ERROR_RUNTIME, "cannot use %s", self->path);
    }
    if (!S_ISREG(status.st_mode) ||
        (status.st_size > 0 && !starts_with(file, AIR_NAME, strlen(AIR_NAME)))) {
        return error_set(error, ERROR_INPUT, "%s is not an air file", self->path);
    }
    if (!renew_if_alone(self)) {
        return error_set_errno(error, ERROR_RUNTIME, "cannot write %s", self->path);
    }
    if (!starts_with(file, AIR_MAGIC, sizeof AIR_MAGIC)) {
        return error_set(error, ERROR_INPUT, "another version of weft is using %s", self->path);
    }
    void *shared = mmap(NULL, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (shared == MAP_FAILED || !lock_byte(self, F_OFD_SETLKW, F_RDLCK, LOCK_IN_USE)) {
        return error_set_errno(error, ERROR_RUNTIME, "cannot map %s", self->path);
    }
    self->shared = shared;
    lock_byte(self, F_OFD_SETLK, F_UNLCK, LOCK_OPENING);
    return reserve(self, 0, offsetof(Shared, blocks), error);
}

Air *air_open(Arena *arena, const char *path, Error *error) {
    Air *self = ARENA_NEW(arena, Air, 1);
    const char *copy = arena_copy_text(arena, path);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->path = copy;
    self->descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (self->descriptor < 0 || !arena_defer(arena, release, self)) {
        error_set_errno(error, ERROR_RUNTIME, "cannot open the air %s", path);
        return NULL;
    }
    return map(self, error) ? self : NULL;
}

bool air_claim_token(Air *self, unsigned token) {
    return lock_byte(self, F_OFD_SETLK, F_WRLCK, LOCK_FIRST_TOKEN + token);
}

static int64_t lane_blocks(double rate) {
    return (int64_t)fmin(fmax(LANE_SECONDS * rate / BLOCK_SAMPLES, LEAST_BLOCKS), MOST_BLOCKS);
}

int64_t air_reach(double rate) {
    return (lane_blocks(rate) / 2 - 1) * BLOCK_SAMPLES;
}

bool air_claim_lane(Air *self, double rate, Error *error) {
    self->lane = 0;
    while (!lock_byte(self, F_OFD_SETLK, F_WRLCK, LOCK_FIRST_LANE + self->lane)) {
        if (++self->lane == AIR_LANES) {
            return error_set(error, ERROR_RUNTIME, "%d transmitters are on the air already",
                             AIR_LANES);
        }
    }
    const size_t start = offsetof(Shared, blocks) + self->lane * MOST_BLOCKS * sizeof(Block);
    if (!reserve(self, start, (size_t)lane_blocks(rate) * sizeof(Block), error)) {
        return false;
    }
    Lane *lane = &self->shared->lanes[self->lane];
    // Fresh pages can be slower to come by than samples, so they are touched before any flow.
    for (int64_t i = 0; lane->rate != rate && i < lane_blocks(rate); i++) {
        lane->numbers[i] = 0;
        memset(self->shared->blocks[self->lane][i], 0, sizeof(Block));
    }
    lane->rate = rate;
    return true;
}

void air_tune(Air *self, double frequency, float gain) {
    self->shared->lanes[self->lane].frequency = frequency;
    self->shared->lanes[self->lane].gain = gain;
}

void air_write(Air *self, int64_t position, const cf32 *samples, size_t count) {
    Lane *lane = &self->shared->lanes[self->lane];
    const int64_t blocks = lane_blocks(lane->rate);
    for (size_t done = 0; done < count;) {
        const int64_t number = (position + (int64_t)done) / BLOCK_SAMPLES;
        const size_t at = ((size_t)position + done) % BLOCK_SAMPLES;
        const size_t part = MIN(count - done, BLOCK_SAMPLES - at);
        int16_t *block = self->shared->blocks[self->lane][number % blocks];
        if (lane->numbers[number % blocks] != number && part < BLOCK_SAMPLES) {
            memset(block, 0, sizeof(Block));
        }
        if (samples) {
            iq_encode(IQ_CS16, samples + done, block + 2 * at, part);
        } else {
            memset(block + 2 * at, 0, 2 * part * sizeof *block);
        }
        lane->numbers[number % blocks] = number;
        done += part;
    }
    lane->until = fmax(lane->until, (double)(position + (int64_t)count) / lane->rate);
}

AirSignal air_signal(const Air *self, size_t lane) {
    Lane *shared = &self->shared->lanes[lane];
    return (AirSignal){shared->rate, shared->frequency, shared->gain, shared->until};
}

bool air_read(const Air *self, size_t lane, int64_t position, cf32 *out, size_t count) {
    Lane *shared = &self->shared->lanes[lane];
    const int64_t blocks = lane_blocks(shared->rate);
    bool heard = false;
    for (size_t done = 0; done < count;) {
        const int64_t number = (position + (int64_t)done) / BLOCK_SAMPLES;
        const size_t at = ((size_t)position + done) % BLOCK_SAMPLES;
        const size_t part = MIN(count - done, BLOCK_SAMPLES - at);
        if (shared->numbers[number % blocks] == number) {
            if (!heard) {
                memset(out, 0, count * sizeof *out);
            }
            heard = true;
            iq_decode(IQ_CS16, self->shared->blocks[lane][number % blocks] + 2 * at, out + done,
                      part);
        }
        done += part;
    }
    return heard;
}
