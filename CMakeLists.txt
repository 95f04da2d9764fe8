cmake_minimum_required(VERSION 3.20)
project(smaphase VERSION 1.2.0 LANGUAGES C CXX
        DESCRIPTION "Phase-field simulation of shape memory alloys")

option(SMAPHASE_NATIVE "Tune the cell kernels to this machine's processor" OFF)
option(SMAPHASE_WERROR "Treat compiler warnings as errors" OFF)
option(SMAPHASE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(SMAPHASE_UNITY "Compile the sources of each folder together, which is faster" ON)
option(SMAPHASE_WORKBOOKS "Read .xlsx workbooks, if libzip and Expat are found" ON)
find_package(Boost 1.71 QUIET CONFIG COMPONENTS unit_test_framework)
option(SMAPHASE_TESTS "Build the tests" ${boost_unit_test_framework_FOUND})

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_EXTENSIONS OFF)

include(GNUInstallDirs)
include(src/cmake/Dependencies.cmake)
include(src/cmake/Launcher.cmake)
include(src/cmake/Layers.cmake)
include(src/cmake/Version.cmake)

smaphase_layer(core USES fmt::fmt)
add_dependencies(smaphase_core smaphase_version)
smaphase_layer(geometry USES smaphase::core)
smaphase_layer(material USES smaphase::core)
smaphase_layer(petsc USES smaphase::core PkgConfig::PETSC MPI::MPI_C)
smaphase_layer(discretization USES smaphase::geometry smaphase::material smaphase::petsc)
smaphase_layer(solver USES smaphase::discretization smaphase_cholmod)
smaphase_layer(analysis USES smaphase::discretization PkgConfig::SLEPC)
smaphase_layer(io USES smaphase::analysis nlohmann_json::nlohmann_json
                       smaphase_hdf5 smaphase_udunits PNG::PNG smaphase_netpbm ICU::uc ICU::i18n)
if(SMAPHASE_WORKBOOKS AND SMAPHASE_WORKBOOK_LIBS_FOUND)
  target_link_libraries(smaphase_io PRIVATE PkgConfig::SMAPHASE_WORKBOOK_LIBS)
  set_source_files_properties(src/io/tables/xml_archive.cpp PROPERTIES COMPILE_DEFINITIONS SMAPHASE_WORKBOOKS)
else()
  set(SMAPHASE_WORKBOOKS OFF)  # for the installed package's configuration
  message(STATUS "Building without libzip and Expat: .xlsx workbooks will be refused")
endif()
smaphase_layer(calibration USES smaphase::io)
smaphase_layer(app USES smaphase::solver smaphase::calibration ${CMAKE_DL_LIBS})
# Options and reports take no time to speak of, and compile faster so.
target_compile_options(smaphase_app PRIVATE $<$<CONFIG:Release>:-O1>)

add_executable(smaphase src/main.cpp)
target_link_libraries(smaphase PRIVATE smaphase::app)
smaphase_warnings(smaphase)
smaphase_post_launcher(${PROJECT_BINARY_DIR}/smaphase-post ${PROJECT_SOURCE_DIR})

include(src/cmake/Install.cmake)
include(src/cmake/Package.cmake)

if(SMAPHASE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
