# The target `package`.
find_program(dpkg_shlibdeps dpkg-shlibdeps)
find_program(file_utility file)
if(NOT dpkg_shlibdeps OR NOT file_utility)
    message(FATAL_ERROR "To build a Debian package, install dpkg-dev and file.")
endif()

# The project has no address for mail, but the field must hold one.
set(CPACK_DEBIAN_PACKAGE_MAINTAINER "The gr-tsma developers <gr-tsma@example.invalid>"
    CACHE STRING "Who answers for the Debian package, as NAME <ADDRESS>")

set(debian "${CMAKE_CURRENT_LIST_DIR}/debian")
string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)

# install_compressed(NAME FOLDER): fills in a file of debian/, and packs it as Debian's policy asks.
function(install_compressed name folder)
    configure_file("${debian}/${name}" debian/${name} @ONLY)
    execute_process(COMMAND gzip --best --no-name --force "${PROJECT_BINARY_DIR}/debian/${name}")
    install(FILES "${PROJECT_BINARY_DIR}/debian/${name}.gz" DESTINATION ${folder})
endfunction()

install_compressed(changelog ${CMAKE_INSTALL_DOCDIR})
install_compressed(tsma.1 ${CMAKE_INSTALL_MANDIR}/man1)
foreach(demo tsma_link_sim tsma_page_demo)
    file(CREATE_LINK tsma.1.gz "${PROJECT_BINARY_DIR}/debian/${demo}.1.gz" SYMBOLIC)
    install(FILES "${PROJECT_BINARY_DIR}/debian/${demo}.1.gz"
            DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endforeach()
file(GLOB front_pages "${PROJECT_SOURCE_DIR}/*.md")
install(FILES ${front_pages} "${debian}/copyright" DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN site EXCLUDE)
install(FILES "${debian}/lintian-overrides" DESTINATION share/lintian/overrides RENAME gr-tsma)

install(FILES "${debian}/tsma.service" DESTINATION lib/systemd/system)
# It may come to hold the broker's password.
install(FILES "${debian}/tsma.default" DESTINATION /etc/default RENAME tsma
        PERMISSIONS OWNER_READ OWNER_WRITE)

# The extension module loads in one minor version of Python only.
math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= 3.10.5)" "python3 (>= 3.${Python_VERSION_MINOR}~)" "python3 (<< 3.${next_minor})"
    python3-cryptography python3-jsonschema python3-matplotlib python3-numpy python3-scipy
    python3-paho-mqtt python3-prometheus-client python3-soapysdr python3-tornado python3-tqdm
    python3-zstandard adduser procps)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libfftw3-dev, libhwy-dev, pkgconf, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "GNU Radio blocks and the tsma command, which send, receive and simulate
telegrams that are split into short bursts across time and frequency.")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
    "${debian}/postinst" "${debian}/prerm" "${debian}/postrm" "${debian}/conffiles")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
include(CPack)
