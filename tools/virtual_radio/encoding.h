// The stream formats of driver=weft, as weft's own converters know them.
#pragma once

#include "recording/iq_encoding.h"
#include "virtual_radio/virtual_radio.h"

static inline IqEncoding virtual_encoding(VirtualFormat format) {
    const IqEncoding integers = format == VIRTUAL_CS16 ? IQ_CS16 : IQ_CS8;
    return format == VIRTUAL_CF32 ? IQ_CF32 : integers;
}
