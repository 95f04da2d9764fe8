find_package(Boost 1.71 REQUIRED CONFIG COMPONENTS unit_test_framework)

# The first python3 on PATH may not see the system's packages.
function(has_test_modules result candidate)
  execute_process(COMMAND ${candidate} -c "import h5py, matplotlib, numpy, pytest"
                  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.25)
  set(python_validator VALIDATOR has_test_modules)
endif()
find_program(SMAPHASE_PYTHON python3 ${python_validator})
if(NOT SMAPHASE_PYTHON)
  message(STATUS "No python3 has h5py, Matplotlib, NumPy and pytest: the system tests will fail")
endif()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS mpi.env)
file(STRINGS mpi.env test_environment REGEX "^[A-Z]")
list(APPEND test_environment
     SMAPHASE=$<TARGET_FILE:smaphase> SMAPHASE_POST=${PROJECT_BINARY_DIR}/smaphase-post
     PYTHONPATH=${PROJECT_SOURCE_DIR}/postprocess)
set(test_seconds 900)
if(SMAPHASE_SANITIZE)
  # Open MPI leaks by design, from plug-ins that are unloaded before a suppression could name them.
  list(APPEND test_environment ASAN_OPTIONS=detect_leaks=0:verify_asan_link_order=0
       UBSAN_OPTIONS=print_stacktrace=1 SMAPHASE_SANITIZED=1)
  set(test_seconds 3600)
endif()

# CTest keeps `cores` free for the test: ranks that share a core with other work are many times slower.
function(smaphase_test name cores)
  add_test(NAME ${name} COMMAND ${ARGN})
  # Open MPI jobs that start and end side by side race for a shared session folder.
  set(session ${CMAKE_CURRENT_BINARY_DIR}/mpi/${name})
  file(MAKE_DIRECTORY ${session})
  set(session_folders OMPI_MCA_orte_tmpdir_base=${session} PRTE_MCA_prte_tmpdir_base=${session})
  set_tests_properties(${name} PROPERTIES PROCESSORS ${cores} TIMEOUT ${test_seconds}
                       ENVIRONMENT "${test_environment};${session_folders}")
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support OBJECT ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC smaphase::app Boost::unit_test_framework)
target_compile_definitions(test_support PUBLIC BOOST_TEST_DYN_LINK
                           SMAPHASE_TEST_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_options(test_support PRIVATE $<$<CONFIG:Release>:-O1>)
smaphase_unite(test_support)
smaphase_warnings(test_support)

# tests/fuzz/run builds the fuzzer; this target keeps its source compiling and linted.
add_library(fuzz_entry OBJECT fuzz/parsers.cpp)
target_include_directories(fuzz_entry PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(fuzz_entry PRIVATE smaphase::app)
smaphase_warnings(fuzz_entry)

# Libraries that stand in for a cluster's surroundings, through LD_PRELOAD.
foreach(name no_locks takes_hangups)
  add_library(${name} MODULE preload/${name}.cpp)
  target_link_libraries(${name} PRIVATE ${CMAKE_DL_LIBS})
  smaphase_warnings(${name})
endforeach()

# Each file holds one suite named like the file, with its helpers inside, as a suite is a namespace.
# A file named parallel_* also runs on 2 and 3 ranks.
foreach(group unit verification)
  file(GLOB sources CONFIGURE_DEPENDS ${group}/*.cpp)
  if(NOT sources)
    continue()
  endif()
  add_executable(${group}_tests ${sources})
  target_link_libraries(${group}_tests PRIVATE test_support)
  target_compile_options(${group}_tests PRIVATE $<$<CONFIG:Release>:-O1>)
  smaphase_unite(${group}_tests)
  smaphase_warnings(${group}_tests)
  foreach(source ${sources})
    get_filename_component(suite ${source} NAME_WE)
    set(command $<TARGET_FILE:${group}_tests> --run_test=${suite})
    smaphase_test(${group}.${suite} 1 ${command})
    if(suite MATCHES "^parallel_")
      foreach(ranks 2 3)
        smaphase_test(${group}.${suite}.${ranks}_ranks ${ranks}
                      ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${command})
      endforeach()
    endif()
  endforeach()
endforeach()

file(GLOB scripts CONFIGURE_DEPENDS system/test_*.py)
foreach(script ${scripts})
  get_filename_component(suite ${script} NAME_WE)
  string(REGEX REPLACE "^test_" "system." suite ${suite})
  set(command ${SMAPHASE_PYTHON} -m pytest -q -p no:cacheprovider ${script})
  file(STRINGS ${script} has_parallel REGEX "ranks|mpiexec" LIMIT_COUNT 1)
  if(has_parallel)
    smaphase_test(${suite} 1 ${command} -m "not parallel")
    smaphase_test(${suite}.parallel 2 ${command} -m parallel)
  else()
    smaphase_test(${suite} 1 ${command})
  endif()
endforeach()

smaphase_test(install.from_build 1 bash ${CMAKE_CURRENT_SOURCE_DIR}/install/from-build ${PROJECT_BINARY_DIR})

add_subdirectory(benchmarks)

# Never built here; it gives clang-tidy the flags of the installed library's sample program.
add_library(consumer_entry OBJECT EXCLUDE_FROM_ALL install/consumer/consumer.cpp)
target_link_libraries(consumer_entry PRIVATE smaphase::app)
