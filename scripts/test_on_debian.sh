#!/usr/bin/env bash
# Runs `make test` on this checkout in a throwaway Debian root, by default on "testing" for its newer QGIS.
# Needs root rights and about 3 GB. With KEEP_ROOT=folder the root stays there, and is used again.
set -euo pipefail
cd "$(dirname "$0")/.."
suite=${1:-testing}
[ "$(id -u)" = 0 ] || exec sudo --preserve-env=KEEP_ROOT "$0" "$suite"

root=${KEEP_ROOT:-$(mktemp -d /var/tmp/surveyadj-root.XXXXXX)}
[ -n "${KEEP_ROOT:-}" ] || trap 'rm -rf --one-file-system "$root"' EXIT
if [ ! -x "$root/usr/bin/make" ]; then
  command -v debootstrap > /dev/null || { apt-get update -qq && apt-get install -y -qq debootstrap; }
  debootstrap --variant=minbase --include=make,ca-certificates,python3 "$suite" "$root"
  chmod 755 "$root"
fi
# The root reaches the package archives the way this machine does.
for file in /etc/{resolv.conf,hosts,pip.conf} /etc/ssl/certs/ca-certificates.crt /usr/local/share/ca-certificates/* \
  $(grep -ls '^Acquire::' /etc/apt/apt.conf.d/*); do
  [ ! -f "$file" ] || cp -L --parents "$file" "$root"
done

mkdir -p "$root/src/checkout"
find "$root/src/checkout" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -T - -c | tar -x -C "$root/src/checkout"
[ ! -d ../shared ] || [ -d "$root/src/shared" ] || cp -rL ../shared "$root/src/shared"

# The mounts live in a namespace of their own, and end with it.
unshare --mount --fork sh -c '
  mount -t proc proc "$1/proc" && mount --rbind /dev "$1/dev" &&
  chroot "$1" env PATH=/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 QGIS_PREFIX_PATH=/usr make -C /src/checkout test
' sh "$root"
