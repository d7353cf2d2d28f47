#include <stdio.h>
#include <string.h>

#include "cli/help.h"

// Prints `length` characters as a line of roff text.
static void print_line(const char *text, size_t length) {
    fputs("\\&", stdout); // so that a leading point is not taken for a request
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '-' || text[i] == '\\' || text[i] == '\'') {
            fputs(text[i] == '-' ? "\\-" : text[i] == '\\' ? "\\e" : "\\(aq", stdout);
        } else {
            putchar(text[i]);
        }
    }
    putchar('\n');
}

static void print_option(const Option *option) {
    char text[768];
    snprintf(text, sizeof text, "--%s %s", option->key.name, option->value ? option->value : "");
    fputs(".TP\n.B ", stdout);
    print_line(text, strlen(text));
    describe_option(text, sizeof text, option);
    print_line(text, strlen(text));
}

static void print_command(const Command *command) {
    printf(".SS \"weft %s%s%s\"\n", command->name, command->operands ? " " : "",
           command->operands ? command->operands : "");
    print_line(command->summary, strlen(command->summary));
    if (command->examples) {
        puts(".PP\n.EX");
        for (const char *line = command->examples; *line; line += strcspn(line, "\n") + 1) {
            print_line(line, strcspn(line, "\n"));
        }
        puts(".EE");
    }
    for (const Option *const *option = command->options; *option; option++) {
        print_option(*option);
    }
}

void print_man_page(void) {
    puts(".TH WEFT 1 \"\" \"weft " WEFT_VERSION_TEXT "\" \"User Commands\"\n"
         ".SH NAME\n"
         "weft \\- software-defined radio transceiver for five coded systems\n"
         ".SH SYNOPSIS\n"
         ".B weft\n"
         "[\\fICOMMAND\\fR] [\\fIPROFILE\\fR] [\\fIOPTION\\fR...]\n"
         ".SH DESCRIPTION\n"
         "weft runs coded radio links in real time, over SoapySDR radios, IQ files or a channel\n"
         "emulator. Without a command it runs \\fBlink\\fR: mccdma over the emulator.\n"
         "On a terminal it shows a panel, where \\fB?\\fR lists the keys.\n"
         ".PP\n"
         "\\fIPROFILE\\fR is a name from \\fBweft profiles\\fR or the path of an INI file.\n"
         "Every command takes \\fB\\-\\-help\\fR and \\fB\\-\\-version\\fR.\n"
         ".SH COMMANDS");
    for (size_t i = 0; command_at(i); i++) {
        print_command(command_at(i));
    }
    puts(".SH ENVIRONMENT\n"
         ".TP\n.B WEFT_SIMD\nCaps the instruction set: baseline, avx2 or avx512.\n"
         ".TP\n.B NO_COLOR\nThe panel uses no colour.\n"
         ".TP\n.B TMPDIR\nHolds a repeated transfer to a pipe until its gaps are filled.\n"
         ".SH EXIT STATUS\n"
         ".TP\n.B 0\nDone.\n"
         ".TP\n.B 1\nA failure at run time.\n"
         ".TP\n.B 2\nBad usage, profile or file.\n"
         ".TP\n.B 3\nA \\fB\\-\\-data\\fR transfer is incomplete.\n"
         ".TP\n.B 130\nInterrupted before the work asked for was done.\n"
         ".SH SEE ALSO\n"
         ".BR SoapySDRUtil (1)");
}
