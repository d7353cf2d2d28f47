#include "radio/iq_file.h"

#include <stdio.h>

#include "base/clock.h"
#include "radio/radio_base.h"
#include "recording/iq_reader.h"

// One of the two is NULL.
typedef struct IqFile {
    RadioBase base;
    IqReader *reader;
    IqWriter *writer;
} IqFile;

// False, with the ring closed, at the end.
static bool play_block(IqFile *self) {
    RadioBase *base = &self->base;
    SampleBlock *block = ring_begin_write(base->from_air, INFINITY);
    Error error;
    if (block &&
        !iq_reader_read(self->reader, block->samples, RING_BLOCK_SAMPLES, &block->count, &error)) {
        radio_base_fail(base, &error);
    }
    if (!block || block->count == 0) {
        ring_close(base->from_air);
        return false;
    }
    base->samples_received += block->count;
    ring_end_write(base->from_air);
    return true;
}

static void *play(void *context) {
    IqFile *self = context;
    while (play_block(self)) {
        self->base.rx_cpu_seconds = thread_cpu_seconds();
    }
    return NULL;
}

static void supply(Radio *radio) {
    IqFile *self = (IqFile *)radio;
    if (ring_filled(self->base.from_air) == 0) {
        play_block(self);
    }
}

static void *record(void *context) {
    IqFile *self = context;
    RadioBase *base = &self->base;
    Error error;
    bool ok = true;
    const SampleBlock *block = NULL;
    while (ok && !base->stopping && (block = ring_begin_read(base->to_air, INFINITY))) {
        ok = iq_writer_write(self->writer, block->samples, block->count, &error);
        base->samples_sent += ok ? block->count : 0;
        base->tx_cpu_seconds = thread_cpu_seconds();
        ring_end_read(base->to_air);
    }
    if (ok && iq_writer_close(self->writer, &error)) {
        base->sending_done = ring_drained(base->to_air);
    } else {
        radio_base_fail(base, &error);
    }
    return NULL;
}

static bool start(Radio *radio, Ring *to_air, Ring *from_air, Error *error) {
    IqFile *self = (IqFile *)radio;
    if (self->reader ? !from_air || to_air : !to_air || from_air) {
        return error_set(error, ERROR_RUNTIME, "a file carries samples one way only");
    }
    return radio_base_attach(&self->base, to_air, from_air, error) &&
           (radio->on_demand ||
            radio_base_spawn(&self->base, "weft-file", self->reader ? play : record, error));
}

static void status(Radio *radio, RadioStatus *result) {
    const IqFile *self = (const IqFile *)radio;
    radio_base_status(radio, result);
    result->likely_format = self->reader ? iq_reader_likely_format(self->reader) : NULL;
}

static bool stop(Radio *radio, Error *error) {
    IqFile *self = (IqFile *)radio;
    if (self->reader) {
        iq_reader_cancel(self->reader);
    } else {
        iq_writer_cancel(self->writer);
    }
    return radio_base_stop(radio, error);
}

static Radio *make_radio(Arena *arena, const char *path, IqReader *reader, IqWriter *writer,
                         IqInfo info, Error *error) {
    static const RadioOperations operations = {
        .start = start, .status = status, .stop = stop, .supply = supply};
    IqFile *self = ARENA_NEW(arena, IqFile, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->reader = reader;
    self->writer = writer;
    Radio *radio = &self->base.radio;
    radio->sample_rate = info.sample_rate;
    radio->frequency = info.frequency;
    radio->piped = reader && iq_reader_is_piped(reader);
    radio->on_demand = reader && !radio->piped;
    snprintf(radio->description, sizeof radio->description, "%s", path);
    return radio_base_init(&self->base, arena, &operations, error) ? radio : NULL;
}

Radio *iq_file_open_source(Arena *arena, const char *path, const char *format, Error *error) {
    IqReader *reader = iq_reader_open(arena, path, format, error);
    return reader ? make_radio(arena, path, reader, NULL, iq_reader_info(reader), error) : NULL;
}

Radio *iq_file_open_sink(Arena *arena, const IqWriterSetup *setup, Error *error) {
    IqWriter *writer = iq_writer_open(arena, setup, error);
    const IqInfo info = {setup->sample_rate, setup->frequency};
    return writer ? make_radio(arena, setup->path, NULL, writer, info, error) : NULL;
}
