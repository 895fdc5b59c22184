// All that the core asks of the operating system, beyond the C++ library. It handles no signal and
// writes no file: Ctrl-C reaches a call through its progress callback.
#pragma once

#include <string>

namespace subgqmc {

// The cores that this process may use; 0 where that is not known.
unsigned usable_cores();

// The bytes that this process can still take; infinite where that is not known.
double available_memory();

// What Linux's control groups leave this process, read from the files under `root`.
double control_group_headroom(const std::string& root);

// Empty where it is not set.
std::string environment_variable(const char* name);

}  // namespace subgqmc
