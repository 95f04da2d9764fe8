find_package(Boost 1.71 REQUIRED COMPONENTS unit_test_framework)

set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1 OPENBLAS_NUM_THREADS=1)

# Each file holds one suite named like the file. A file named parallel_* also runs on 2 and 3 ranks.
file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support OBJECT ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC smaphase::app Boost::unit_test_framework)
target_compile_definitions(test_support PUBLIC BOOST_TEST_DYN_LINK
                           SMAPHASE_TEST_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
smaphase_warnings(test_support)

foreach(group unit verification)
  file(GLOB sources CONFIGURE_DEPENDS ${group}/*.cpp)
  if(NOT sources)
    continue()
  endif()
  add_executable(${group}_tests ${sources})
  target_link_libraries(${group}_tests PRIVATE test_support)
  target_compile_options(${group}_tests PRIVATE $<$<CONFIG:Release>:-O1>)
  smaphase_warnings(${group}_tests)
  foreach(source ${sources})
    get_filename_component(suite ${source} NAME_WE)
    set(names ${group}.${suite})
    add_test(NAME ${group}.${suite} COMMAND ${group}_tests --run_test=${suite})
    if(suite MATCHES "^parallel_")
      foreach(ranks 2 3)
        add_test(NAME ${group}.${suite}.${ranks}_ranks
                 COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                         $<TARGET_FILE:${group}_tests> --run_test=${suite})
        list(APPEND names ${group}.${suite}.${ranks}_ranks)
      endforeach()
    endif()
    set_tests_properties(${names} PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 900)
  endforeach()
endforeach()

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
  message(WARNING "No python3 with h5py, Matplotlib, NumPy and pytest: the system tests are left out")
  return()
endif()

file(GLOB scripts CONFIGURE_DEPENDS system/test_*.py)
foreach(script ${scripts})
  get_filename_component(suite ${script} NAME_WE)
  string(REGEX REPLACE "^test_" "system." suite ${suite})
  add_test(NAME ${suite} COMMAND ${SMAPHASE_PYTHON} -m pytest -q -p no:cacheprovider ${script})
  set_tests_properties(${suite} PROPERTIES TIMEOUT 900
                       ENVIRONMENT "${mpi_environment};SMAPHASE=$<TARGET_FILE:smaphase>")
endforeach()
