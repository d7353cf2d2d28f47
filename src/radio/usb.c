#include "radio/usb.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/numeric.h"

static const struct {
    const char *driver; // the start of its name
    long vendor, product;
} boards[] = {
    {"hackrf", 0x1d50, 0x6089}, {"lime", 0x1d50, 0x6108},   {"lime", 0x0403, 0x601f},
    {"rtlsdr", 0x0bda, 0x2838}, {"rtlsdr", 0x0bda, 0x2832},
};

// 0 if it is absent.
static long read_attribute(const char *folder, const char *name, int base) {
    char path[PATH_MAX];
    char text[32] = "";
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file) {
        return 0;
    }
    const bool read = fgets(text, sizeof text, file) != NULL;
    fclose(file);
    return read ? strtol(text, NULL, base) : 0;
}

static bool is_served_by(const char *folder, const char *driver) {
    const long vendor = read_attribute(folder, "idVendor", 16);
    const long product = read_attribute(folder, "idProduct", 16);
    for (size_t i = 0; i < COUNT_OF(boards); i++) {
        const bool served = strncmp(driver, boards[i].driver, strlen(boards[i].driver)) == 0;
        if (served && vendor == boards[i].vendor && product == boards[i].product) {
            return true;
        }
    }
    return false;
}

static UsbRadio describe(const char *root, const char *folder) {
    char path[PATH_MAX];
    char target[PATH_MAX] = "";
    snprintf(path, sizeof path, "%s/dev/bus/usb/%03ld/%03ld", root,
             read_attribute(folder, "busnum", 10), read_attribute(folder, "devnum", 10));
    UsbRadio radio = {.found = true,
                      .permitted = access(path, R_OK | W_OK) == 0,
                      .megabits = (double)read_attribute(folder, "speed", 10)};
    snprintf(path, sizeof path, "%s:1.0/driver", folder);
    if (readlink(path, target, sizeof target - 1) > 0) {
        snprintf(radio.kernel_driver, sizeof radio.kernel_driver, "%.31s", basename(target));
    }
    return radio;
}

UsbRadio usb_find_radio(const char *root, const char *driver) {
    char pattern[PATH_MAX];
    snprintf(pattern, sizeof pattern, "%s/sys/bus/usb/devices/*", root);
    glob_t folders = {0};
    UsbRadio radio = {0};
    const size_t count = glob(pattern, 0, NULL, &folders) == 0 ? folders.gl_pathc : 0;
    for (size_t i = 0; i < count && !radio.found; i++) {
        if (is_served_by(folders.gl_pathv[i], driver)) {
            radio = describe(root, folders.gl_pathv[i]);
        }
    }
    globfree(&folders);
    return radio;
}
