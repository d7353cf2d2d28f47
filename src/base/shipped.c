#include "base/shipped.h"

#include <string.h>

#include "base/text.h"

const ShippedFile *shipped_at(const char *group, size_t index) {
    for (const ShippedFile *file = shipped_files; file->name; file++) {
        if (strcmp(file->group, group) == 0 && index-- == 0) {
            return file;
        }
    }
    return NULL;
}

const ShippedFile *shipped_find(const char *group, const char *name) {
    for (const ShippedFile *file = shipped_files; file->name; file++) {
        if (strcmp(file->group, group) == 0 && text_same(file->name, name)) {
            return file;
        }
    }
    return NULL;
}
