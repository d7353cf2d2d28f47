// Sends a message through a fading channel and a cheap radio, and prints what arrives.
// cc roundtrip.c $(pkg-config --cflags --libs weft)
#include <stdio.h>
#include <stdlib.h>
#include <weft/weft.h>

#define BLOCK 4096

static void print_message(void *context, const void *bytes, size_t length) {
    fprintf(context, "%.*s\n", (int)length, (const char *)bytes);
}

int main(int argc, char **argv) {
    static const char text[] = "Hello over the air";
    WeftProfile *profile = weft_profile_open(argc > 1 ? argv[1] : "mccdma", NULL);
    WeftTransmitter *tx = profile ? weft_transmitter_create(profile) : NULL;
    WeftChannel *channel = tx ? weft_channel_create(profile, "mc-b,hackrf", 20.0, 1) : NULL;
    WeftReceiver *rx = channel ? weft_receiver_create(profile, print_message, stdout) : NULL;
    float *heard = calloc(2 * weft_channel_output_limit(BLOCK), sizeof *heard);
    const int ready = rx && heard && weft_transmitter_send(tx, text, sizeof text - 1) == 0;

    if (ready) {
        float sent[2 * BLOCK];
        for (size_t count; (count = weft_transmitter_read(tx, sent, BLOCK)) > 0;) {
            weft_receiver_push(rx, heard, weft_channel_process(channel, sent, count, heard));
        }
        // A block of silence brings the echoes of the burst's end out of the channel.
        weft_receiver_push(rx, heard, weft_channel_process(channel, NULL, BLOCK, heard));
        weft_receiver_flush(rx);
        printf("Eb/N0 %.1f dB\n", weft_receiver_reading(rx, WEFT_EBN0_DB));
    } else {
        fprintf(stderr, "%s\n", weft_last_error());
    }
    free(heard);
    weft_receiver_destroy(rx);
    weft_channel_destroy(channel);
    weft_transmitter_destroy(tx);
    weft_profile_close(profile);
    return ready ? EXIT_SUCCESS : EXIT_FAILURE;
}
