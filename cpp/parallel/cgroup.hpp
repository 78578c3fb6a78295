// What Linux's control groups allow this process, as set by Slurm, systemd or a container.
//
// A limit may stand on the process's own group or on any above it, in version 1 or 2.
#pragma once

#include <cstddef>
#include <string>

namespace kurasync {

/// The CPU quota, rounded up to whole processors. It is read when first needed.
std::size_t cgroup_processors();

/// The bytes that the groups and the machine can still give; infinite where Linux does not say.
double available_memory();

/// For tests: reads /proc and the groups under this folder. No call may be running.
void read_cgroups_under(const std::string& folder);

}  // namespace kurasync
