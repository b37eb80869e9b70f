# Source this to have Postgres, PgBouncer, NATS, Prometheus, a Bitcoin node, Chromium and Node.js on the PATH, and a Python with DuckDB.
# shellcheck shell=bash

# Not in the checkout: as root, Postgres runs as `nobody`, who may be unable to reach that.
servers="${TMPDIR:-/tmp}/archivolt-servers-$(id -u)"
mkdir -p -m 755 "$servers"
[ -O "$servers" ] || { echo "$servers belongs to another user" >&2; exit 1; }

find_servers() {
    local folder
    # Debian's usr/bin/litecoind only starts /usr/lib/litecoin/litecoind, so the real one comes first. So with Chromium.
    for folder in /usr/sbin /usr/lib/postgresql/*/bin "$servers"/root/usr/{lib/litecoin,lib/chromium,bin,sbin,lib/postgresql/*/bin}; do
        [ ! -d "$folder" ] || PATH="$PATH:$folder"
    done
    for folder in "$servers"/root/{,usr/}lib{,/*-linux-gnu{,/pulseaudio}}; do
        [ ! -d "$folder" ] || export LD_LIBRARY_PATH="${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}$folder"
    done
    missing=()
    command -v initdb >/dev/null || missing+=(postgresql)
    command -v psql >/dev/null && command -v pg_basebackup >/dev/null || missing+=(postgresql-client)
    command -v pgbouncer >/dev/null || missing+=(pgbouncer)
    command -v nats-server >/dev/null || missing+=(nats-server)
    command -v promtool >/dev/null || missing+=(prometheus)
    command -v openssl >/dev/null || missing+=(openssl)
    command -v "${BITCOIND:-litecoind}" >/dev/null || missing+=(litecoind)
    command -v chromium >/dev/null && command -v chromedriver >/dev/null || missing+=(chromium chromium-driver fonts-dejavu-core)
    # Chromium needs a font, and the system may have none.
    if [ -d "$servers/root/usr/share/fonts" ]; then
        export FONTCONFIG_FILE="$servers/fonts.conf"
        echo "<fontconfig><dir>$servers/root/usr/share/fonts</dir><cachedir>$servers/fonts</cachedir></fontconfig>" >"$FONTCONFIG_FILE"
    fi
}

unpack_servers() {
    command -v apt-get >/dev/null || { echo "Install these, and run again: $*" >&2; exit 1; }
    echo "Unpacking $* into $servers" >&2
    mkdir -p "$servers"/{lists/partial,cache/archives/partial,unpacked}
    local apt=(apt-get -qq -o "Dir::State::Lists=$servers/lists" -o "Dir::Cache=$servers/cache"
               -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)")
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --reinstall --no-install-recommends "$@"
    local package
    for package in "$servers"/cache/archives/*.deb; do
        dpkg-deb --extract "$package" "$servers/unpacked"
    done
    # Only a whole unpacking gets the name that is looked for.
    chmod -R a+rX "$servers/unpacked"
    rm -rf "$servers/root"
    mv "$servers/unpacked" "$servers/root"
}

find_servers
if [ ${#missing[@]} -gt 0 ]; then
    unpack_servers "${missing[@]}"
    find_servers
fi

# Debian's Node.js runs only where it is installed.
PATH="$PATH:$servers/node/bin"
if ! command -v npm >/dev/null; then
    command -v micromamba >/dev/null || { echo "Install Node.js 20 or later, or micromamba, and run again" >&2; exit 1; }
    micromamba create --quiet --yes --prefix "$servers/node" --channel conda-forge nodejs
fi

# The readers of the export, and a receiver of webhooks.
export ARCHIVOLT_TEST_PYTHON="$servers/python/bin/python"
if [ ! -e "$servers/python/is-whole" ]; then
    python3 -m venv "$servers/python"
    "$ARCHIVOLT_TEST_PYTHON" -m pip install --quiet 'duckdb==1.*' 'pandas==2.*' pyarrow pytz 'standardwebhooks==1.*'
    touch "$servers/python/is-whole"
fi
