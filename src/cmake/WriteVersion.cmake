# Run with -P. `git archive` replaces the placeholder with the commit (see .gitattributes).
set(archived "$Format:%H$")
set(SMAPHASE_COMMIT unknown)

if(archived MATCHES "^[0-9a-f]+$")
  string(SUBSTRING ${archived} 0 12 SMAPHASE_COMMIT)
elseif(EXISTS ${SOURCE_DIR}/.git)  # Else git would answer for an enclosing repository.
  set(git git --no-optional-locks -C ${SOURCE_DIR})
  execute_process(COMMAND ${git} rev-parse --short=12 HEAD RESULT_VARIABLE failed
                  OUTPUT_VARIABLE head OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT failed)
    set(SMAPHASE_COMMIT ${head})
    execute_process(COMMAND ${git} status --porcelain --untracked-files=no OUTPUT_VARIABLE changes)
    if(changes)
      string(APPEND SMAPHASE_COMMIT -dirty)
    endif()
  endif()
endif()
configure_file(${SOURCE_DIR}/src/core/version.cpp.in ${OUTPUT} @ONLY)
