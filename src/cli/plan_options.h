// From the options of `link`, `tx` and `rx` to a plan, refusing those that do not go together.
#pragma once

#include "cli/options.h"
#include "link/plan.h"

// Fills all of a plan but its `sends`, `receives` and `paced`.
bool plan_from_arguments(Plan *plan, Arena *arena, const Arguments *arguments, Error *error);

// Whether samples or data use standard input, and standard output.
bool plan_reads_stdin(const Plan *plan);
bool plan_writes_stdout(const Plan *plan);
