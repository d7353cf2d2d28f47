#include <stdio.h>
#include <string.h>

#include "base/shipped.h"
#include "cli/help.h"
#include "cli/options.h"

static void print_shipped(const char *group) {
    for (size_t i = 0; shipped_at(group, i); i++) {
        printf(" %s", shipped_at(group, i)->name);
    }
}

// A case of the script: what may follow an option that takes a value.
static void print_values(const Command *command, const Option *option) {
    printf("    %s,--%s) words='", command->name, option->key.name);
    if (option == &option_channel) {
        print_shipped("channels");
    } else if (option == &option_format) {
        fputs("cf32 cs16 cs8 cu8 wav sigmf", stdout);
    }
    for (const char *c = option->key.choices; c && *c; c++) {
        putchar(*c == '|' ? ' ' : *c);
    }
    puts(strcmp(option->value, "FILE") == 0 ? "' files=yes ;;" : "' ;;");
}

static void print_cases(const Command *command) {
    for (const Option *const *option = command->options; *option; option++) {
        if ((*option)->value) {
            print_values(command, *option);
        }
    }
    printf("    %s,*) options='--help", command->name);
    for (const Option *const *option = command->options; *option; option++) {
        printf(" --%s", (*option)->key.name);
    }
    const char *operands = command->operands ? command->operands : "";
    fputs("' words='", stdout);
    if (strstr(operands, "PROFILE")) {
        print_shipped("");
    }
    puts(*operands ? "' files=yes ;;" : "' ;;");
}

void print_completion(void) {
    puts("# Completion of weft for bash, made by 'weft help --completion'.\n"
         "_weft() {\n"
         "    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}\n"
         "    local command=${COMP_WORDS[1]} options='' words='' files='' head=''\n"
         "    [[ $command != -* ]] || command='link'\n"
         "    case $command,$previous in");
    for (size_t i = 0; command_at(i); i++) {
        print_cases(command_at(i));
    }
    fputs("    esac\n"
          "    if [[ $COMP_CWORD == 1 || $previous == help ]]; then\n"
          "        options+=' --version' files='' words='",
          stdout);
    for (size_t i = 0; command_at(i); i++) {
        printf(" %s", command_at(i)->name);
    }
    puts("'\n"
         "    fi\n"
         "    [[ $word != -* ]] || words=$options files=''\n"
         "    [[ $word != *,* ]] || head=${word%,*},\n"
         "    mapfile -t COMPREPLY < <(compgen -P \"$head\" -W \"$words\" -- "
         "\"${word#\"$head\"}\")\n"
         "    [[ -z $files ]] || compopt -o default 2>/dev/null || true\n"
         "}\n"
         "complete -F _weft weft");
}
