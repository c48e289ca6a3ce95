#!/bin/sh
# Hands its arguments to the simulator, and prints what the simulator writes to the pipe beside it.
folder=${0%/*}
delay_ms=1000
while getopts cs:d: flag; do
    case $flag in
        s) sensors=$OPTARG ;;
        d) delay_ms=$OPTARG ;;
        c) exec rm -f "$folder/writer" ;;
        *) exit 1 ;;
    esac
done
# The app has one writer, which outlives its reader. Until -c ends it, a new reader gets nothing.
if [ -e "$folder/writer" ]; then
    while [ -d "$folder" ]; do sleep 1; done
    exit
fi
: > "$folder/writer"
printf '%s\n%s\n' "$sensors" "$delay_ms" > "$folder/arguments"
exec cat "$folder/output"
