// The IQ WAV reader.
#include "play_recording.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    FuzzFiles files = {0};
    fuzz_files_add(&files, "input.wav", bytes, size);
    fuzz_files_play(&files, size);
    return 0;
}
