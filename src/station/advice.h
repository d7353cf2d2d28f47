// What a run's reports say is wrong with it.
#pragma once

#include "frontend/diagnosis.h"
#include "station/report.h"

// Over the time since the `earlier` report, or over the whole run if that is NULL.
void report_diagnose(const Report *self, const Report *earlier, Diagnosis *diagnosis);

// Logs where the finder has found the signal.
void report_log_tuning(const Report *self);
