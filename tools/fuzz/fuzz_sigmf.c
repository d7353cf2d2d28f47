// The SigMF reader. An input that starts with "{" is metadata, and serves as its own samples too;
// any other is an archive.
#include "play_recording.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    FuzzFiles files = {0};
    if (size > 0 && bytes[0] == '{') {
        fuzz_files_add(&files, "input.sigmf-meta", bytes, size);
        fuzz_files_add(&files, "input.sigmf-data", bytes, size);
    } else {
        fuzz_files_add(&files, "input.sigmf", bytes, size);
    }
    fuzz_files_play(&files, size);
    return 0;
}
