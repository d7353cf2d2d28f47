#!/usr/bin/env bash
# The manual stays true: its key reference, its links, and the commands in its sh blocks.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"
pages=("$WEFT_SOURCE/README.md" "$WEFT_SOURCE"/docs/*.md)

"$WEFT_BUILD/tools/reference/key_reference" | diff - "$WEFT_SOURCE/docs/profile-keys.md" ||
    fail "docs/profile-keys.md is out of date: see docs/add-a-waveform.md"

for page in "${pages[@]}"; do
    while read -r link; do
        [ -e "$(dirname "$page")/$link" ] || fail "$page links to $link"
    done < <(grep -oE '\]\([^)#]+' "$page" | cut -c 3- | grep -v '://')
    [ "$page" = "${pages[0]}" ] || expect_text "${pages[0]}" "docs/$(basename "$page")"
done

# Every example's options must exist.
# shellcheck disable=SC2016 # the backquotes are Markdown's
sed -sn '/^```sh/,/^```$/p' "${pages[@]}" | sed -e ':a' -e '/\\$/{N;s/\\\n//;ba}' | tr '|' '\n' |
    grep -oE '(weft|tools/run) [a-z]+ .*' >examples
expect_text examples "weft sweep"
while read -r _ command rest; do
    "$WEFT" "$command" --help >help || fail "no command $command"
    while read -r option; do
        grep -qE -- "^ +$option( |$)" help || fail "weft $command has no $option"
    done < <(grep -oE -- '--[a-z0-9-]+' <<<"${rest%%#*}")
done <examples

# The examples run, page by page, with sweeps and links cut short. Blocks that need a radio, a
# cluster, a build or many minutes do not.
mkdir bin
cat >bin/weft <<'END'
#!/usr/bin/env bash
case "$1 $*" in
sweep*) exec "$WEFT" "$@" --max-bits 1 ;;
station*--demo*) exec "$WEFT" "$@" --fast --seconds 0.2 ;;
link*--data*) exec "$WEFT" "$@" ;;
link*) exec "$WEFT" "$@" --fast --frames 2 ;;
*) exec "$WEFT" "$@" ;;
esac
END
chmod +x bin/weft
for page in "${pages[@]}"; do
    folder=$(basename "$page" .md)
    mkdir "$folder"
    awk '/^```sh/ { block = ""; on = 1; next }
         on && /^```/ { on = 0; if (block !~ /-device|Soapy|SBATCH|tools\/|cmake|apt|weft (reproduce|bench|exit)/) printf "%s", block }
         on { block = block $0 "\n" }' "$page" >"$folder/examples.sh"
    (cd "$folder" && PATH=$scratch/bin:$PATH bash -eo pipefail examples.sh >output 2>&1 </dev/null) ||
        fail "an example of $page: $(tail -n 5 "$folder/output")"
    if [ "$folder" = tutorial ]; then # none of it may be left out
        # shellcheck disable=SC2016
        diff <(sed -n '/^```sh/,/^```$/{/^```/!p}' "$page") "$folder/examples.sh" || fail "a step was skipped"
        expect_text "$folder/output" "status 3"
    fi
    rm -r "$folder"
done

# So does the Python.
# shellcheck disable=SC2016
sed -sn '/^```python/,/^```$/{/^```/!p}' "${pages[@]}" >examples.py
expect_status 0 env PYTHONPATH="$WEFT_BUILD/python" timeout 120 /usr/bin/python3 -B examples.py
expect_text stdout "1 b'hello'"

# The Slurm script runs as its first and last job would.
awk '/^#SBATCH/ { on = 1 } /^```$/ { on = 0 } on' "$WEFT_SOURCE/docs/sweeps.md" >array.sh
for job in 1 100; do
    SLURM_ARRAY_TASK_ID=$job PATH=$scratch/bin:$PATH sh array.sh >output 2>&1 || fail "job $job: $(cat output)"
    expect_json "part-$job.jsonl" ".shard == $job and .shards == 100"
done
