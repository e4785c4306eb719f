#!/usr/bin/env bash
# Runs the plate across two hosts, which are network namespaces that this script makes and removes, and
# compares it with one rank. Needs root, iproute2, and the environment of `make demo` on the PATH.
set -euo pipefail
plate="$(cd "$(dirname "$0")/.." && pwd)/cases/plate.yaml"
work=$(mktemp -d)
net=10.213.7
trap 'for n in 1 2; do ip netns delete "mgdd-$$-$n" 2>/dev/null; done; rm -rf "$work"' EXIT

for n in 1 2; do ip netns add "mgdd-$$-$n"; done
ip -n "mgdd-$$-1" link add wire type veth peer name wire netns "mgdd-$$-2"
for n in 1 2; do
    ip -n "mgdd-$$-$n" address add "$net.$n/24" dev wire
    ip -n "mgdd-$$-$n" link set wire up
    ip -n "mgdd-$$-$n" link set lo up
done

# Stands in for ssh: enters the host's namespace, under a host name of its own.
cat > "$work/enter" <<ENTER
#!/bin/sh
while [ "\${1#-}" != "\$1" ]; do shift; done
n=\${1##*.}; shift
exec ip netns exec "mgdd-$$-\$n" unshare --uts sh -c "hostname host\$n; \$*"
ENTER
chmod +x "$work/enter"

received() { ip netns exec "mgdd-$$-2" cat /sys/class/net/wire/statistics/rx_bytes; }
mgdd solve "$plate" --out "$work/one"
UCX_TLS=tcp,self UCX_NET_DEVICES=wire ip netns exec "mgdd-$$-1" timeout 300 \
    mpirun -launcher ssh -launcher-exec "$work/enter" -iface wire -hosts "$net.1:2,$net.2:2" -n 4 \
    mgdd solve "$plate" --out "$work/two"
python - "$work" "$(received)" <<'COMPARE'
import sys
from netCDF4 import Dataset

one, two = (Dataset(f"{sys.argv[1]}/{name}/result.nc")["temperature"][:] for name in ("one", "two"))
difference, received = abs(one - two).max(), int(sys.argv[2])
print(f"{received:,} bytes reached the second host; the largest difference is {difference:.1e} °C")
sys.exit(not (difference < 1e-5 and received > 100_000))
COMPARE
