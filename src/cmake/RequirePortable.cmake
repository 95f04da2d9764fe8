# CPack runs this before it packs anything.
if(CPACK_SMAPHASE_NATIVE)
  message(FATAL_ERROR "This build is tuned to this processor and may crash on others. "
                      "Make the package in a build folder configured with -DSMAPHASE_NATIVE=OFF.")
endif()
