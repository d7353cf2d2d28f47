#include "base/json_line.h"

#include <stdlib.h>

enum {
    // A carrier frequency to the hertz, without the noise of binary fractions.
    SIGNIFICANT_DIGITS = 12
};

// jansson escapes C0, but leaves DEL and C1, which terminals obey too.
bool json_line_write(const json_t *record, FILE *stream) {
    char *line = json_dumps(record, JSON_COMPACT | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
    if (!line) {
        return false;
    }
    const char *unwritten = line;
    for (const unsigned char *c = (const unsigned char *)line; *c; c++) {
        const bool is_c1 = c[0] == 0xC2 && c[1] < 0xA0;
        if (is_c1 || *c == 0x7F) {
            fprintf(stream, "%.*s\\u%04X", (int)((const char *)c - unwritten), unwritten, c[is_c1]);
            c += is_c1;
            unwritten = (const char *)c + 1;
        }
    }
    fprintf(stream, "%s\n", unwritten);
    free(line);
    return !ferror(stream);
}
