// Prints docs/profile-keys.md from the declarations of the keys.
#include <stdio.h>

#include "base/key_value.h"
#include "modem/format/profile.h"

static void print_heading(const char *title) {
    printf("\n## %s\n\n| Key | Default | Values | On air | Meaning |\n|---|---|---|---|---|\n",
           title);
}

static void print_keys(const KeySpec *table) {
    for (const KeySpec *key = table; key->name; key++) {
        char range[256];
        printf("| `%s` | %s | %s | %s | %s |\n", key->name, key->fallback,
               key_describe_range(range, sizeof range, key), key->on_air ? "yes" : "", key->help);
    }
}

int main(void) {
    puts("# Profile keys\n\n"
         "<!-- Written by build/tools/reference/key_reference from the source. -->\n\n"
         "Both ends of a link must agree on the keys marked \"on air\". "
         "[Profiles](profiles.md) gives the file format.");
    print_heading("Every profile");
    print_keys(profile_keys);
    for (size_t i = 0; waveform_at(i); i++) {
        char title[64];
        const char *form = waveform_at(i)->form;
        snprintf(title, sizeof title, "%s%s%s", waveform_at(i)->name, form ? ", form " : "",
                 form ? form : "");
        print_heading(title);
        for (const KeySpec *const *table = waveform_at(i)->keys; *table; table++) {
            print_keys(*table);
        }
    }
    return fflush(stdout) != 0;
}
