#include "cli/output.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "base/json_line.h"
#include "base/log.h"
#include "base/text.h"

json_t *record_create(const char *type) {
    return json_pack("{ss}", "type", type);
}

static json_t *number_or_null(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

void record_number(json_t *record, const char *key, double value) {
    json_object_set_new(record, key, number_or_null(value));
}

void record_count(json_t *record, const char *key, uint64_t value) {
    json_object_set_new(record, key, json_integer((json_int_t)value));
}

// JSON holds only UTF-8, and a file's name may be in any encoding.
static json_t *ascii_string(const char *text) {
    char ascii[1024] = "";
    for (; *text; text++) {
        text_append(ascii, sizeof ascii, "%c", (unsigned char)*text < 0x80 ? *text : '?');
    }
    return json_string(ascii);
}

void record_text(json_t *record, const char *key, const char *text) {
    json_t *value = text ? json_string(text) : json_null();
    json_object_set_new(record, key, value || !text ? value : ascii_string(text));
}

void record_flag(json_t *record, const char *key, bool value) {
    json_object_set_new(record, key, json_boolean(value));
}

void record_numbers(json_t *record, const char *key, const double *values, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(array, number_or_null(values[i]));
    }
    json_object_set_new(record, key, array);
}

bool record_print(json_t *record, FILE *stream, Error *error) {
    const bool written = json_line_write(record, stream) ||
                         error_set_errno(error, ERROR_RUNTIME, "cannot write the output");
    json_decref(record);
    return written && flush_output(stream, error);
}

void print_text(FILE *stream, const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        fputs("out of memory\n", stream);
        return;
    }
    const bool ends_line = format[strlen(format) - 1] == '\n';
    text[length - ends_line] = '\0';
    fprintf(stream, "%s%s", text_make_printable(text), ends_line ? "\n" : "");
    free(text);
}

bool flush_output(FILE *stream, Error *error) {
    return (fflush(stream) == 0 && !ferror(stream)) ||
           error_set_errno(error, ERROR_RUNTIME, "cannot write the output");
}

static bool log_as_records;

FILE *claim_report_stream(bool stdout_taken, bool json) {
    log_as_records = stdout_taken && json;
    return stdout_taken ? stderr : stdout;
}

void print_radio_log(void) {
    for (LogLine line; log_take(&line);) {
        if (log_as_records) {
            json_t *record = record_create(line.level == LOG_LEVEL_INFO ? "note" : "warning");
            record_text(record, "text", line.text);
            record_print(record, stderr, &(Error){0});
        } else {
            fprintf(stderr, "weft: %s%s\n", line.level == LOG_LEVEL_WARNING ? "warning: " : "",
                    line.text);
        }
    }
}
