// The readers of profiles, and every waveform's checks of its keys.
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "modem/tx/transmitter.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

// A profile that opens must also transmit.
static void send_one_frame(Arena *arena, const Profile *profile) {
    Error error;
    Transmitter *transmitter = transmitter_create(arena, profile, ALL_USERS, &error);
    if (!transmitter || !transmitter_send(transmitter, &(Message){0}, NULL, &error)) {
        abort();
    }
    cf32 samples[4096];
    for (size_t count; (count = transmitter_read(transmitter, samples, COUNT_OF(samples)));) {
        if (!(power_of(samples[count / 2]) <= 1.0f)) {
            abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Error error = {0};
    Arena *arena = arena_create(&error);
    const char *text = text_decode(arena, "input", bytes, size, &error);
    // A fuzzer's path could name any file of this machine.
    Profile *profile =
        text && !strcasestr(text, "alist") ? profile_parse("input", text, NULL, 0, &error) : NULL;
    if (profile) {
        send_one_frame(arena, profile);
    }
    profile_close(profile);
    arena_destroy(arena);
    return 0;
}
