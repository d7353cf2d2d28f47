#include "recording/portapack.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text.h"
#include "base/units.h"
#include "recording/iq_format.h"

enum {
    MOST_TEXT_BYTES = 1 << 16
};

static bool find_text_file(const char *path, char *found, size_t size) {
    static const char *const spellings[] = {"TXT", "txt", "Txt"};
    const char *extension = path_extension(path);
    if (!text_same(extension, "c16") && !text_same(extension, "c8")) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        struct stat facts;
        snprintf(found, size, "%.*s%s", (int)(extension - path), path, spellings[i]);
        if (stat(found, &facts) == 0 && S_ISREG(facts.st_mode)) {
            return true;
        }
    }
    return false;
}

// Other lines, such as the position from a GPS receiver, are passed over.
static bool read_line(char *line, IqInfo *info, Error *error) {
    line[strcspn(line, "#;")] = '\0';
    char *value = strpbrk(line, "=:");
    if (!value) {
        return true;
    }
    *value++ = '\0';
    const char *key = text_trim(line);
    const bool is_rate = text_same(key, "sample_rate");
    if (!is_rate && !text_same(key, "center_frequency")) {
        return true;
    }
    double number = 0.0;
    if (!parse_quantity(text_trim(value), "Hz", &number, error)) {
        return error_prefix(error, "%s", key);
    }
    if (is_rate ? number < 1e3 || number > 1e9 : number < 0.0) {
        return error_set(error, ERROR_INPUT, "%s: %g is out of range", key, number);
    }
    *(is_rate ? &info->sample_rate : &info->frequency) = number;
    return true;
}

bool portapack_read_info(Arena *arena, const char *path, IqInfo *info, Error *error) {
    char name[PATH_MAX];
    if (!find_text_file(path, name, sizeof name)) {
        return true;
    }
    char *text = text_read_file(arena, name, MOST_TEXT_BYTES, error);
    if (!text) {
        return false;
    }
    for (size_t number = 1; text; number++) {
        if (!read_line(strsep(&text, "\n"), info, error)) {
            return error_prefix(error, "%s:%zu", name, number);
        }
    }
    return true;
}
