#include "base/text.h"

#include <iconv.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "base/numeric.h"

// Without a mark, UTF-16 shows as a zero byte beside an ASCII first character.
static const char *wide_encoding(const unsigned char *bytes, size_t size) {
    if (size < 2) {
        return NULL;
    }
    const bool little_endian_mark = bytes[0] == 0xFF && bytes[1] == 0xFE;
    const bool big_endian_mark = bytes[0] == 0xFE && bytes[1] == 0xFF;
    if (little_endian_mark || (bytes[0] != 0 && bytes[1] == 0)) {
        return "UTF-16LE";
    }
    if (big_endian_mark || (bytes[0] == 0 && bytes[1] != 0)) {
        return "UTF-16BE";
    }
    return NULL;
}

// Converts in place; `text` has room for twice its `size`.
static bool convert_to_utf8(const char *encoding, char *text, size_t *size) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return false;
    }
    char *in = memmove(text + *size, text, *size);
    char *out = text;
    size_t in_left = *size;
    size_t out_left = 2 * *size;
    const bool converted = iconv(converter, &in, &in_left, &out, &out_left) != (size_t)-1;
    iconv_close(converter);
    *size = (size_t)(out - text);
    return converted;
}

char *text_decode(Arena *arena, const char *origin, const unsigned char *bytes, size_t size,
                  Error *error) {
    char *text = ARENA_NEW(arena, char, 2 * size + 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    memcpy(text, bytes, size);
    const char *encoding = wide_encoding(bytes, size);
    if ((encoding && !convert_to_utf8(encoding, text, &size)) || memchr(text, 0, size)) {
        error_set(error, ERROR_INPUT, "%s: not a text file; save it as UTF-8", origin);
        return NULL;
    }
    text[size] = '\0';
    const char *in = text;
    while (strncmp(in, "\xEF\xBB\xBF", 3) == 0) {
        in += 3;
    }
    char *out = text;
    for (; *in; in++) {
        if (*in != '\r') {
            *out++ = *in;
        } else if (in[1] != '\n') {
            *out++ = '\n';
        }
    }
    *out = '\0';
    return text;
}

char *text_read_file(Arena *arena, const char *path, size_t limit, Error *error) {
    unsigned char *bytes = ARENA_NEW(arena, unsigned char, limit + 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    FILE *file = fopen(path, "rbe");
    const size_t size = file ? fread(bytes, 1, limit + 1, file) : 0;
    const bool readable = file && !ferror(file);
    if (!readable) {
        error_set_errno(error, ERROR_INPUT, "cannot read %s", path);
    }
    if (file) {
        fclose(file);
    }
    if (size > limit) {
        error_set(error, ERROR_INPUT, "%s: larger than the limit of %zu bytes", path, limit);
        return NULL;
    }
    return readable ? text_decode(arena, path, bytes, size, error) : NULL;
}

static const char no_break_space[] = "\xC2\xA0";

static bool is_space(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

char *text_trim(char *text) {
    while (is_space(*text) || strncmp(text, no_break_space, 2) == 0) {
        text += is_space(*text) ? 1 : 2;
    }
    size_t length = strlen(text);
    while ((length >= 1 && is_space(text[length - 1])) ||
           (length >= 2 && strncmp(text + length - 2, no_break_space, 2) == 0)) {
        length -= is_space(text[length - 1]) ? 1 : 2;
    }
    text[length] = '\0';
    return text;
}

static int fold_case(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool text_same(const char *a, const char *b) {
    while (*a && fold_case(*a) == fold_case(*b)) {
        a++;
        b++;
    }
    return *a == '\0' && *b == '\0';
}

void text_append(char *buffer, size_t size, const char *format, ...) {
    const size_t used = strlen(buffer);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(buffer + used, size - used, format, arguments);
    va_end(arguments);
}

// The bytes in the printable character that starts `text`; 0 if none does.
static size_t printable_length(const unsigned char *text) {
    // Below these a code is a control code, or has a shorter form.
    static const uint32_t least_code[] = {[2] = 0xA0, [3] = 0x800, [4] = 0x10000};
    if (text[0] < 0xC0 || text[0] >= 0xF8) {
        return text[0] >= ' ' && text[0] <= '~';
    }
    const size_t length = 2u + (text[0] >= 0xE0) + (text[0] >= 0xF0);
    uint32_t code = text[0] & (0x7Fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80) {
            return 0;
        }
        code = code << 6 | (text[i] & 0x3Fu);
    }
    const bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= least_code[length] && code <= 0x10FFFF && !is_surrogate ? length : 0;
}

char *text_make_printable(char *text) {
    for (char *c = text; *c;) {
        const size_t length = printable_length((const unsigned char *)c);
        if (length == 0) {
            *c = '?';
        }
        c += MAX(length, 1);
    }
    return text;
}

enum {
    LONGEST_WORD = 63
};

// Levenshtein distance, one row of the table at a time.
static size_t edit_distance(const char *a, const char *b) {
    const size_t b_length = strnlen(b, LONGEST_WORD);
    size_t row[LONGEST_WORD + 1];
    for (size_t j = 0; j <= b_length; j++) {
        row[j] = j;
    }
    for (size_t i = 0; a[i] && i < LONGEST_WORD; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= b_length; j++) {
            const size_t replace = diagonal + (fold_case(a[i]) != fold_case(b[j - 1]));
            const size_t insert_or_delete = MIN(row[j], row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = MIN(replace, insert_or_delete);
        }
    }
    return row[b_length];
}

void suggestion_offer(Suggestion *suggestion, const char *candidate) {
    const size_t distance = edit_distance(suggestion->typed, candidate);
    const bool close = distance <= 1 + strlen(candidate) / 4;
    if (close && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}
