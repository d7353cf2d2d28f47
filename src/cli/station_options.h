// From the options of `link`, `tx` and `rx` to a config, refusing those that do not go together.
#pragma once

#include "cli/options.h"
#include "station/config.h"

// Fills all of a config but its `sends`, `receives` and `paced`.
bool config_from_arguments(StationConfig *config, Arena *arena, const Arguments *arguments,
                           Error *error);

// Whether samples or data use standard input, and standard output.
bool config_reads_stdin(const StationConfig *config);
bool config_writes_stdout(const StationConfig *config);

// A radio's frequency, gains and other settings, without its device and rate.
SoapySetup soapy_setup_from(const Arguments *arguments);
