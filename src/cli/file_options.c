#include "cli/file_options.h"

#include <string.h>
#include <sys/stat.h>

#include "cli/options.h"
#include "recording/iq_format.h"

static bool names_its_format(const char *path) {
    IqFormat format;
    Error ignored;
    return *path_extension(path) != '\0' && iq_format_choose(path, NULL, &format, &ignored);
}

IqFormats formats_for(const Arguments *arguments, const char *in, const char *out) {
    const char *format = arguments_text(arguments, &option_format);
    if (!in || !out || names_its_format(in) == names_its_format(out)) {
        return (IqFormats){format, format};
    }
    return names_its_format(in) ? (IqFormats){.out = format} : (IqFormats){.in = format};
}

static bool is_same_file(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    if (!a || !b || strcmp(a, "-") == 0 || strcmp(b, "-") == 0) {
        return false;
    }
    if (stat(a, &first) != 0 || stat(b, &second) != 0) {
        return strcmp(a, b) == 0;
    }
    return S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

bool check_distinct_files(const char *const *paths, size_t count, Error *error) {
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < i; j++) {
            if (is_same_file(paths[i], paths[j])) {
                return error_set(error, ERROR_INPUT, "%s and %s are the same; choose another name",
                                 paths[j], paths[i]);
            }
        }
    }
    return true;
}
