// The input as a recording's name, and as a PortaPack's text file.
#include "play_recording.h"
#include "recording/iq_format.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    char name[300] = "";
    for (size_t i = 0; i < MIN(size, sizeof name - 1); i++) {
        name[i] = (char)bytes[i];
    }
    const IqInfo info = iq_info_from_name(name);
    if (!(info.sample_rate >= 0.0 && info.frequency >= 0.0)) {
        abort();
    }
    FuzzFiles files = {0};
    fuzz_files_add(&files, "input.C16", bytes, size);
    fuzz_files_add(&files, "input.TXT", bytes, size);
    fuzz_files_play(&files, size);
    return 0;
}
