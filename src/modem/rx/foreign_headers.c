#include "modem/rx/foreign_headers.h"

// A chirp's energy over N0 above which a header is all but never misread. A false one fits the
// samples badly, so it stays below.
#define SURE_CHIRP_ENERGY 40.0

// A format that we know can be judged by its fit. Another has to be heard twice.
void foreign_headers_note(ForeignHeaders *self, const Acquisition *found) {
    const BurstHeader *header = &found->header;
    struct HeardHeader *before = &self->heard[header->version];
    const double length = (double)found->chirp_samples;
    if (before->exists && fabs(found->sync.start - before->position) < length) {
        return; // the same one, on another path
    }
    const bool our_format = header->version == header_format(header);
    const bool repeated = before->exists && (!our_format || before->identity == header->identity);
    const bool fits = our_format && found->fit.snr * length > SURE_CHIRP_ENERGY;
    *before = (struct HeardHeader){true, header->identity, found->sync.start};
    self->ignored++;
    if ((repeated || fits) && !header_is_absurd(header)) {
        self->confirmed++;
        self->header = *header;
    }
}
