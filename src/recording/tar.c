#include "recording/tar.h"

#include <stdlib.h>
#include <string.h>

#include "recording/iq_format.h"

enum {
    RECORD_BYTES = 512,
    NAME_BYTES = 100,
    SIZE_AT = 124,
    SIZE_BYTES = 12,
    TYPE_AT = 156,
    MAGIC_AT = 257,
};

typedef struct Member {
    char name[RECORD_BYTES + 1];
    uint64_t size;
} Member;

// Octal text or, for a large file, binary after a set top bit.
static uint64_t member_size(const uint8_t *header) {
    if (header[SIZE_AT] & 0x80) {
        return iq_load_integer(header + SIZE_AT + SIZE_BYTES - 7, 7, true);
    }
    char digits[SIZE_BYTES + 1] = {0};
    memcpy(digits, header + SIZE_AT, SIZE_BYTES);
    return (uint64_t)llabs(strtoll(digits, NULL, 8));
}

// A long name ('L'), or lines of "LENGTH key=value" ('x'), come as a member before their own.
static void read_extension(char type, const char *text, Member *next) {
    const char *path = strstr(text, " path=");
    const char *size = strstr(text, " size=");
    if (type == 'L' || path) {
        const char *name = type == 'L' ? text : path + strlen(" path=");
        memcpy(next->name, name, strcspn(name, "\n"));
    }
    if (type == 'x' && size) {
        next->size = strtoull(size + strlen(" size="), NULL, 10) % (UINT64_C(1) << 56);
    }
}

ByteStream *tar_open_member(Arena *arena, const char *path, const char *extension, uint64_t *size,
                            Error *error) {
    ByteStream *stream = byte_stream_open(arena, path, error);
    Member next = {0};
    uint8_t header[RECORD_BYTES];
    size_t got = 0;
    while (stream && byte_stream_read(stream, header, RECORD_BYTES, RECORD_BYTES, &got, error)) {
        if (got < RECORD_BYTES || memcmp(header + MAGIC_AT, "ustar", 5) != 0) {
            error_set(error, ERROR_INPUT, "%s is not a tar archive with a .%s file", path,
                      extension);
            break;
        }
        Member member = next;
        next = (Member){0};
        if (!member.name[0]) {
            memcpy(member.name, header, NAME_BYTES);
        }
        *size = member.size > 0 ? member.size : member_size(header);
        const char type = (char)header[TYPE_AT];
        const bool is_file = (type == '0' || type == '\0') && path_leaf(member.name)[0] != '.';
        if (is_file && strcmp(path_extension(member.name), extension) == 0) {
            return stream;
        }
        const size_t kept = type == 'L' || type == 'x' ? MIN(*size, RECORD_BYTES) : 0;
        char text[RECORD_BYTES + 1] = {0};
        if (!byte_stream_read(stream, text, kept, kept, &got, error) ||
            !byte_stream_skip(stream, round_up(*size, RECORD_BYTES) - kept, error)) {
            break;
        }
        read_extension(type, text, &next);
    }
    return NULL;
}
