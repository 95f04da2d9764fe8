# shellcheck shell=bash
# Shared by jobs/quickstart and tests/run, which call it from the top of the checkout.

build_dir=${SMAPHASE_BUILD_DIR:-build}
cores=${CMAKE_BUILD_PARALLEL_LEVEL:-$(env -u OMP_NUM_THREADS nproc)}

# build_for_this_host TARGET [CMAKE_OPTION...]
build_for_this_host() {
  local target=$1 generator=()
  shift
  # A folder that is already configured keeps its generator.
  if [[ ! -e $build_dir/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    generator=(-G Ninja)
  fi
  cmake -S . -B "$build_dir" "${generator[@]}" -DSMAPHASE_NATIVE=ON "$@"
  cmake --build "$build_dir" --parallel "$cores" --target "$target"
}
