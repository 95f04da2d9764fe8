set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The smaphase project")
set(CPACK_PACKAGE_DESCRIPTION
    "Solves a non-isothermal Ginzburg-Landau model in plane stress and in 3D,
in parallel, with PETSc. Includes case files, SLURM job scripts, the
post-processing command, and the C++ libraries with their headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "openmpi-bin, libopenblas0, python3, python3-h5py, python3-matplotlib, python3-numpy, python3-pil")
# What a program that links to the libraries needs.
string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS cmake g++ pkg-config libpetsc-real-dev libslepc-real-dev
       libhdf5-openmpi-dev libudunits2-dev libfmt-dev nlohmann-json3-dev libpng-dev libnetpbm-dev libicu-dev
       libsuitesparse-dev
       libzip-dev libexpat1-dev)

set(CPACK_SMAPHASE_NATIVE ${SMAPHASE_NATIVE})
set(CPACK_PROJECT_CONFIG_FILE ${CMAKE_CURRENT_LIST_DIR}/RequirePortable.cmake)
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
