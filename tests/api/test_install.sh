#!/usr/bin/env bash
# An installed weft, away from the checkout: the program, and the example built against the library.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

DESTDIR=$PWD/staged cmake --install "$WEFT_BUILD" --prefix /weft >/dev/null
prefix=$PWD/staged/weft
example=$prefix/share/doc/weft/example
library=$(find "$prefix" -name 'libweft.so.0')

expect_status 0 "$prefix/bin/weft" link mccdma --fast --frames 12 --ebn0 20 --json
expect_json stdout '.frames_ok == 12'
expect_status 0 "$prefix/bin/weft" link "$prefix/share/weft/profiles/mccdma-mmse.ini" --fast --frames 1

read -ra flags < <(PKG_CONFIG_PATH=${library%/*}/pkgconfig pkg-config --cflags --libs weft)
gcc -std=c99 -Wall -Wextra -Wpedantic -Werror "$example/roundtrip.c" "${flags[@]}" -o roundtrip
expect_status 0 env LD_LIBRARY_PATH="${library%/*}" ./roundtrip
expect_text stdout "Hello over the air"
expect_status 1 env LD_LIBRARY_PATH="${library%/*}" ./roundtrip mcdma
expect_text stderr "did you mean 'mccdma'"

cmake -S "$example" -B example -G Ninja -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
ninja -C example >/dev/null
expect_status 0 example/roundtrip
expect_text stdout "Hello over the air"

expect_status 0 env PYTHONPATH="$prefix/lib/python3/dist-packages" /usr/bin/python3 -c \
    'import weft; print(weft.Stages(weft.Profile("mccdma")).users, open("/proc/self/maps").read())'
expect_text stdout "$(realpath "$library")"

printf '#include <weft/weft.h>\nint main() { return !weft_version(); }\n' >from.cpp
g++ -Wall -Wextra -Wpedantic -Werror from.cpp "${flags[@]}" -o from_cpp

nm -D --defined-only "$library" | cut -d ' ' -f 3 | sort >exported
grep WEFT_API "$prefix/include/weft/weft.h" | grep -o 'weft_[a-z_]*' | sort >declared
diff declared exported || fail "the library exports other names than its header declares"
