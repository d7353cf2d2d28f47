// The reader of GNU Radio's headers: inline for inputs of even length, and otherwise detached.
#include "play_recording.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    FuzzFiles files = {0};
    const size_t skipped = size % 2;
    fuzz_files_add(&files, "input.dat", bytes + skipped, size - skipped);
    fuzz_files_add(&files, "input.dat.hdr", bytes, size);
    fuzz_files_play(&files, size);
    return 0;
}
