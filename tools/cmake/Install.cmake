# What `cmake --install` and `cpack` deliver. The installed tree can be moved.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/weft)
install(TARGETS weft)
install(TARGETS weft_library EXPORT weft INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/weft TYPE INCLUDE)
install(DIRECTORY profiles DESTINATION ${CMAKE_INSTALL_DATADIR}/weft)
install(DIRECTORY docs tools/example TYPE DOC)
install(FILES README.md LICENSE CONTRIBUTING.md TYPE DOC)

install(EXPORT weft NAMESPACE weft:: FILE weftConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(weftConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/weftConfigVersion.cmake" DESTINATION ${package_folder})

file(RELATIVE_PATH pkgconfig_to_prefix "/${CMAKE_INSTALL_LIBDIR}/pkgconfig" "/")
configure_file(tools/cmake/weft.pc.in weft.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/weft.pc" DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "weft maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Runs MC-CDMA, DS-CDMA, PC/SS, SCCPM and 4D CDMA as live links over
SoapySDR radios or a channel emulator, and measures their error rates.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "soapysdr0.8-module-hackrf, soapysdr0.8-module-lms7, soapysdr0.8-module-rtlsdr, python3-numpy")
set(CPACK_STRIP_FILES ON)
include(CPack)
