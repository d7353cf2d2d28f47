// The doctor's findings, as lines for a person and as one record for a bug report.
#pragma once

#include "cli/output.h"
#include "station/doctor/doctor.h"

typedef enum DoctorStep {
    STEP_FIND,
    STEP_RATES,
    STEP_SCAN,
    STEP_LISTEN,
    STEP_TRANSMIT,
    STEP_COUNT,
} DoctorStep;

void print_doctor_step(const Doctor *doctor, DoctorStep step);
void print_doctor_commands(const Doctor *doctor);

// It holds no serial number, path, address or name. `failed` is STEP_COUNT if no step did.
json_t *doctor_record(const Doctor *doctor, const bool done[STEP_COUNT], DoctorStep failed);
