#include "frontend/sample_history.h"

#include <string.h>

#include "dsp/samples.h"

void sample_history_append(SampleHistory *self, const cf32 *samples, size_t count) {
    while (count > 0) {
        const size_t place = (size_t)self->end % self->size;
        const size_t run = MIN(count, self->size - place);
        samples_sanitize(samples, self->ring + place, run);
        self->end += (int64_t)run;
        samples += run;
        count -= run;
    }
    self->start = MAX(self->start, self->end - (int64_t)self->size);
}

void sample_history_read(const SampleHistory *self, int64_t from, size_t count, cf32 *out) {
    const int64_t to = from + (int64_t)count;
    const int64_t first = CLAMP(self->start, from, to);
    const int64_t last = CLAMP(self->end, first, to);
    memset(out, 0, (size_t)(first - from) * sizeof *out);
    memset(out + (last - from), 0, (size_t)(to - last) * sizeof *out);
    for (int64_t position = first; position < last;) {
        const size_t place = (size_t)position % self->size;
        const size_t run = MIN((size_t)(last - position), self->size - place);
        memcpy(out + (position - from), self->ring + place, run * sizeof *out);
        position += (int64_t)run;
    }
}
