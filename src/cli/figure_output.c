#include "cli/figure_output.h"

#include <langinfo.h>
#include <locale.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/progress_line.h"

const Option option_picture = {
    .key = {.name = "out",
            .type = KEY_TEXT,
            .help = "Write an SVG file, or - for standard output, in place of drawing as text"},
    .value = "FILE",
};

bool figure_output_check(const Arguments *arguments, Error *error) {
    const char *path = arguments_text(arguments, &option_picture);
    if (!path || strcmp(path, "-") == 0) {
        return true;
    }
    if (!strrchr(path, '.') || !text_same(strrchr(path, '.'), ".svg")) {
        return error_set(error, ERROR_INPUT, "--out %s: the picture is SVG, so name it *.svg",
                         path);
    }
    return arguments_given(arguments, &option_force) || access(path, F_OK) != 0 ||
           error_set(error, ERROR_INPUT, "%s exists; --force overwrites it", path);
}

static TextStyle terminal_style(void) {
    const char *terminal = getenv("TERM");
    const char *no_colour = getenv("NO_COLOR");
    const bool dumb = terminal && strcmp(terminal, "dumb") == 0;
    setlocale(LC_CTYPE, "");
    TextStyle style = {.braille = !dumb && strcmp(nl_langinfo(CODESET), "UTF-8") == 0,
                       .colour = !dumb && isatty(STDOUT_FILENO) && !(no_colour && *no_colour)};
    terminal_size(STDOUT_FILENO, &style.columns, &style.rows);
    return style;
}

bool figure_output(const Arguments *arguments, const Figure *figure, Error *error) {
    const char *path = arguments_text(arguments, &option_picture);
    if (!path) {
        const TextStyle style = terminal_style();
        return figure_write_text(figure, &style, stdout, error);
    }
    const char *mode = arguments_given(arguments, &option_force) ? "we" : "wxe";
    FILE *stream = strcmp(path, "-") == 0 ? stdout : fopen(path, mode);
    if (!stream) {
        return error_set_errno(error, ERROR_INPUT, "cannot create %s", path);
    }
    figure_write_svg(figure, stream);
    const bool ok = flush_output(stream, error) || error_prefix(error, "%s", path);
    if (stream != stdout) {
        fclose(stream);
    }
    return ok;
}
