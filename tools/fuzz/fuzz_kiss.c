// The input as what a KISS client sends. Each frame must survive encoding, and is also read as IP.
#include <stdlib.h>
#include <string.h>

#include "port/kiss_frame.h"
#include "station/two_way/ip_routes.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void check_frame(const KissParser *parser) {
    static KissParser again;
    uint8_t *wire = malloc(kiss_encoded_limit(parser->length));
    const size_t count = kiss_encode(parser->frame, parser->length, wire);
    KissEvent event = KISS_NOTHING;
    for (size_t i = 0; i < count; i++) {
        event = kiss_parse(&again, wire[i]);
    }
    if (event != KISS_FRAME || again.length != parser->length ||
        memcmp(again.frame, parser->frame, again.length) != 0) {
        abort();
    }
    // At the very end of an allocation, so that a read past the packet is caught.
    uint8_t *packet = wire + kiss_encoded_limit(parser->length) - parser->length;
    memcpy(packet, parser->frame, parser->length);
    ip_header_read(&(IpHeader){0}, packet, parser->length);
    free(wire);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    KissParser *parser = calloc(1, sizeof *parser);
    for (size_t i = 0; parser && i < size; i++) {
        if (kiss_parse(parser, bytes[i]) == KISS_FRAME) {
            check_frame(parser);
        }
    }
    free(parser);
    return 0;
}
