// The input as a recording's name, as a PortaPack's text file, and as samples of an unsure type.
#include "play_recording.h"
#include "recording/iq_format.h"
#include "recording/iq_guess.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    char name[300] = "";
    for (size_t i = 0; i < MIN(size, sizeof name - 1); i++) {
        name[i] = (char)bytes[i];
    }
    const IqInfo info = iq_info_from_name(name);
    if (!(info.sample_rate >= 0.0 && info.frequency >= 0.0)) {
        abort();
    }
    uint8_t repeated[IQ_GUESS_BYTES];
    for (size_t i = 0; i < sizeof repeated; i++) {
        repeated[i] = size ? bytes[i % size] : 0;
    }
    const IqEncoding labels[] = {{.number = IQ_FLOAT, .bits = 32},
                                 {.number = IQ_SIGNED, .bits = 8}};
    iq_guess_format(labels[size % 2], repeated, sizeof repeated);
    FuzzFiles files = {0};
    fuzz_files_add(&files, "input.C16", bytes, size);
    fuzz_files_add(&files, "input.TXT", bytes, size);
    fuzz_files_play(&files, size);
    return 0;
}
