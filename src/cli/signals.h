// Signals as flags and errors, so that every exit path stops the radios and restores the terminal.
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

// A closed pipe or a file over its size limit then fails the write, where it would kill the
// program.
void ignore_write_signals(void);

// From now on SIGINT, SIGTERM and SIGHUP raise the flag that this returns, and the command ends by
// itself. Should it hang, another signal some seconds later ends the program.
const atomic_bool *catch_interruptions(void);

bool interrupted(void);
