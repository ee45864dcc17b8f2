#!/bin/sh
# Usage: sudo scripts/namespaces.sh [TREESCOUT]
#
# Explores a tree over Zenoh across three network namespaces: a base with the coordinator, and
# east and west with two robots each. West is cut off until it counts as lost, and then rejoins.
# It needs Linux, iproute2 and a treescout built with `--features zenoh`. The namespaces are joined
# to each other only, and are removed at the end.
set -eu
treescout=${1:-treescout}
world=gen:uniform,n=4000
address=zenoh:tcp/192.0.2.1:7447
own=treescout-$$
work=$(mktemp -d)
TREESCOUT_TOKEN=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
export TREESCOUT_TOKEN

started=
clean_up() {
    for process in $started; do kill "$process" 2>/dev/null || true; done
    for site in base east west; do ip netns delete "$own-$site" 2>/dev/null || true; done
    rm -r "$work"
}
trap clean_up EXIT
trap 'exit 1' INT TERM

# Waits until the coordinator has logged PATTERN on COUNT lines.
await() {
    for _ in $(seq 600); do
        [ "$(grep -cE "$1" "$work/log")" -ge "$2" ] && return
        sleep 0.1
    done
    echo "the coordinator never logged: $1" >&2
    cat "$work/log" >&2
    exit 1
}

ip netns add "$own-base"
ip -n "$own-base" link add hub type bridge
ip -n "$own-base" address add 192.0.2.1/24 dev hub
ip -n "$own-base" link set hub up
host=1
for site in east west; do
    host=$((host + 1))
    ip netns add "$own-$site"
    ip -n "$own-base" link add "$site" type veth peer name uplink netns "$own-$site"
    ip -n "$own-base" link set "$site" master hub up
    ip -n "$own-$site" address add "192.0.2.$host/24" dev uplink
    ip -n "$own-$site" link set uplink up
done

: >"$work/log"
RUST_LOG=warn,treescout=info ip netns exec "$own-base" "$treescout" coordinator \
    --listen "$address" -k 4 --timeout 300 --json >"$work/result" 2>>"$work/log" &
started=$!
for robot in 0 1 2 3; do
    site=$([ "$robot" -lt 2 ] && echo east || echo west)
    ip netns exec "$own-$site" "$treescout" agent "$world" \
        --connect "$address" --robot "$robot" --pace 10 --timeout 60 &
    started="$started $!"
done

await 'robot [0-3] has connected' 4
echo "all four robots are exploring; cutting off west"
ip -n "$own-base" link set west down
await 'robot [23] is lost' 2
echo "west counts as lost while east explores on; mending the link"
ip -n "$own-base" link set west up

for process in $started; do wait "$process"; done
started=
cat "$work/log" "$work/result"
grep -q '"status":"complete".*"nodes":4000,.*"left_out":\[\]' "$work/result"
echo "complete, with all four robots home"
