// What a recording's name says about it.
#pragma once

#include "recording/iq_encoding.h"
#include "recording/iq_reader.h"

typedef enum IqContainer {
    IQ_RAW,
    IQ_WAV,
    IQ_SIGMF,
} IqContainer;

typedef struct IqFormat {
    IqContainer container;
    IqEncoding encoding; // a container that is read states its own
} IqFormat;

// The format called `name` or, if that is NULL, the one that goes with `path`.
bool iq_format_choose(const char *path, const char *name, IqFormat *format, Error *error);

// The rate and frequency in names such as "x_433.92M_2000k.cu8".
IqInfo iq_info_from_name(const char *path);

// What follows the last point of the file's name; empty if there is none.
const char *path_extension(const char *path);

// What follows the last slash.
const char *path_leaf(const char *path);
