#pragma once

namespace smaphase {

/// The bytes that all ranks on this node may use together: its memory, or less under a cgroup.
double node_memory();

}  // namespace smaphase
