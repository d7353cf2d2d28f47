#!/usr/bin/env bash
# CMake on a system that has the packages for building, but not those for the tests.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

mkdir packages
for folder in $(pkg-config --variable pc_path pkg-config | tr : ' '); do
    [ ! -d "$folder" ] || find "$folder" -name '*.pc' ! -name 'cmocka*' ! -name 'itpp*' \
        -exec ln -sf -t packages {} +
done
configure=(cmake -S "$WEFT_SOURCE" -B build -G Ninja)
without_packages=(env PKG_CONFIG_LIBDIR="$PWD/packages" PKG_CONFIG_PATH= "${configure[@]}")

expect_status 0 "${without_packages[@]}"
expect_text stdout "tests are left out"
ninja -C build -t commands >steps
expect_text steps src/cli/main.c
! grep -E 'cmocka|-litpp|itpp\.cpp' steps || fail "the build needs a package of the tests"

expect_status 1 "${without_packages[@]}" -DWEFT_TESTS=ON
expect_text stderr "The tests need cmocka"

expect_status 0 "${configure[@]}" -DWEFT_TESTS=AUTO
expect_text build/build.ninja base.test_settings
